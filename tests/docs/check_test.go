package docs

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// asShown gives the servers on loopback the addresses that the pages show.
func asShown(output string) string {
	return regexp.MustCompile(`127\.0\.0\.(\d):\d+`).ReplaceAllString(output, "192.0.2.$1")
}

// serve has NSD serve the files first and second as ns1 and ns2 of example., below a root that has the records of dsset-example.
// It returns a prelude that sends sm-check there.
func (w *world) serve(first, second string) string {
	w.work.Write("root.zone", "$TTL 1h\n. SOA root. admin.root. 1 2h 1h 2w 1h\n. NS root.\nroot. A 127.0.0.3\nroot. A 127.0.0.4\n$ORIGIN example.\n"+exampleServers+w.work.Read("dsset-example."))
	w.run(`sm-keygen -a 13 -f KSK --now $START .; sm-signzone -S -z -e +1y --now $START -o . root.zone`)
	port := servers.FreePort(w.t)
	servers.Serve(w.t, servers.NSD, servers.Zones{w.zone: w.work.Read(first)}, servers.Loopback(1, port))
	servers.Serve(w.t, servers.NSD, servers.Zones{w.zone: w.work.Read(second)}, servers.Loopback(2, port))
	servers.Serve(w.t, servers.NSD, servers.Zones{".": w.work.Read("root.zone.signed")}, servers.Loopback(3, port), servers.Loopback(4, port))
	resolver := servers.Resolver(w.t, servers.Stubs{".": {servers.Loopback(3, port)}, w.zone: {servers.Loopback(1, port)}}, "")
	return fmt.Sprintf("alias sm-check='%s --resolver %s --port %d --now $START+$(today)d'\n", testenv.Command(w.t, "sm-check"), resolver.Addr, port)
}

const (
	exampleServers = "@ NS ns1\n@ NS ns2\nns1 A 127.0.0.1\nns2 A 127.0.0.2\n"
	loopbackZone   = "$TTL 1h\n@ SOA ns1 hostmaster 1 2h 1h 2w 1h\nwww A 192.0.2.80\n" + exampleServers
)

func TestCheckingAHealthyZone(t *testing.T) {
	t.Parallel()
	const name = "docs/check.md"
	w := newWorld(t)
	w.work.Write("example.zone", loopbackZone)
	w.work.Write("zones.txt", "example.\n")
	w.run(`alias sm-keygen='sm-keygen --now $START'
		sm-keygen -f KSK -M 1:29999 example.; sm-keygen example.; sm-keygen -a 13 -f KSK -M 30000:65535 example.; sm-keygen -a 13 example.
		sm-signzone -S -N increment --now $START -o example. example.zone`)
	prelude := w.serve(classicZone, classicZone)
	for _, heading := range []string{"Checking what servers serve", "Monitoring"} {
		b := section(t, name, heading, "console")[0]
		b.wantOutput(t, asShown(w.run(prelude+b.script())))
	}
	if metrics := w.work.Read("dnssec.prom"); !strings.Contains(metrics, `sm_check_zone_ok{zone="example."} 1`) {
		t.Error(metrics)
	}
	w.run(prelude + recipeIn(t, name, "Deploying"))
}

func TestFindingAStaleServer(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.work.Write("example.zone", loopbackZone)
	w.run(`sm-keygen -a 13 -f KSK --now $START example.; sm-keygen -a 13 --now $START example.
		sm-signzone -S --now $START -o example. -f stale.zone example.zone
		skip_days 40
		sm-signzone -S -N increment --now $START+40d -o example. example.zone`)
	b := section(t, outage, "Finding the cause", "console")[0]
	b.wantOutput(t, asShown(w.run(w.serve(classicZone, "stale.zone")+"set +e\n"+b.script()+"test $? = 1")))
}

// The page tells what to do by the first finding, so each mishap must give the one of its row.
func TestFirstFindingOfEachMishap(t *testing.T) {
	t.Parallel()
	const sign = "sm-keygen -a 13 -f KSK --now $START example.; sm-signzone -S -z --now $START -o example. -f served example.zone\n"
	for code, mishap := range map[string]string{
		"expired":       "skip_days 40",
		"not-signed":    "cp example.zone served",
		"ds-no-key":     "rm K*; mv dsset-example. old; " + sign + "mv old dsset-example.",
		"bad-signature": "sed -i.bak s/192.0.2.80/192.0.2.81/ served",
	} {
		t.Run(code, func(t *testing.T) {
			w := newWorld(t)
			w.work.Write("example.zone", loopbackZone)
			w.run(sign + mishap)
			server := servers.Serve(t, servers.NSD, servers.Zones{w.zone: w.work.Read("served")}, servers.Loopback(1, servers.FreePort(t)))
			output := w.run(fmt.Sprintf("%s --server %s --ds dsset-example. --now $START+$(today)d --name www example. || true", testenv.Command(t, "sm-check"), server.Addr))
			first := regexp.MustCompile(`error: .*\[(.*)\]`).FindStringSubmatch(output)
			if first == nil || first[1] != code || !strings.Contains(page(t, outage), "\n| `"+code+"`") {
				t.Error(output)
			}
		})
	}
}
