package rollovers

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// The ZSK's lifetime is short enough for its successor to have been made ahead.
const takeoverPolicies = `
dnssec-policy "split" { keys { ksk lifetime P1Y algorithm ecdsap256sha256; zsk lifetime P30D algorithm ecdsap256sha256; }; };
dnssec-policy "single" { keys { ` + cskP256 + ` }; };
dnssec-policy "ed25519" { keys { ` + cskEd25519 + ` }; };
`

// newAlgorithm stands for a role where it is the policy that changes, from "single" to "ed25519".
const newAlgorithm = "algorithm"

// betweenRuns is longer than any wait of those policies.
const betweenRuns = 2 * day

// A handover is a moment at which named gets a zone.
type handover struct {
	role       string        // of the key that is being rolled
	steps      int           // how many of its three steps have been taken
	pause      time.Duration // since the last run
	undeployed bool          // the last run's zone was never served, and the parent has not acted on it
}

func (h handover) origin() string {
	return fmt.Sprintf("%s-step%d-after%dd%s.test.", strings.ToLower(h.role), h.steps, h.pause/day, map[bool]string{true: "-undeployed"}[h.undeployed])
}

func (h handover) policy() string {
	switch h.role {
	case "CSK":
		return "single"
	case newAlgorithm:
		return "ed25519"
	}
	return "split"
}

func TestNamedTakesOver(t *testing.T) {
	t.Parallel()
	spareIsDue := handover{role: "ZSK", pause: 30*day - 2*betweenRuns - time.Hour}
	// When named 9.18 signs a zone afresh, it may leave out an algorithm that its policy has dropped,
	// whatever the .state files say. So it gets an algorithm rollover only once the old keys are out.
	handovers := []handover{{role: "KSK"}, {role: "CSK"}, spareIsDue, {role: newAlgorithm, steps: 3}}
	for _, role := range []string{"ZSK", "KSK", "CSK"} {
		for steps := 1; steps <= 3; steps++ {
			handovers = append(handovers, handover{role, steps, 0, false})
		}
		for steps := 1; steps <= 2; steps++ {
			handovers = append(handovers, handover{role, steps, betweenRuns, false}, handover{role, steps, betweenRuns, true})
		}
	}
	testenv.Peer(t, "named")
	zones, keyFiles, config := map[handover]*offlineZone{}, map[handover][]string{}, takeoverPolicies
	for _, h := range handovers {
		z := runUntil(t, h)
		folder := z.dir.Join(stateFolder(z.origin))
		zones[h], keyFiles[h] = z, testenv.Glob(t, filepath.Join(folder, "*.key"))
		config += fmt.Sprintf("zone %q { type primary; file %q; key-directory %q; inline-signing yes; dnssec-policy %q; };\n",
			z.origin, z.dir.Join("unsigned.zone"), folder, h.policy())
	}
	addr := servers.Loopback(1, servers.FreePort(t))
	named := servers.Run(t, servers.Named, testenv.NewDir(t), fmt.Sprintf(`options {
		listen-on port %d { %s; }; listen-on-v6 { none; }; pid-file none; session-keyfile none;
		recursion no; notify no; dnssec-validation no; trust-anchor-telemetry no;
	};
	controls { };`, addr.Port(), addr.Addr())+config, addr)

	for _, h := range handovers {
		z := zones[h]
		named.Await(z.origin)
		theirs := awaitSigned(t, named, z.origin)
		t.Run(z.origin, func(t *testing.T) {
			if files := testenv.Glob(t, z.dir.Join(stateFolder(z.origin)+"/*.key")); !slices.Equal(files, keyFiles[h]) {
				t.Errorf("named has turned the keys %v into %v", keyFiles[h], files)
			}
			if err := z.serveZone("server", theirs, time.Now()); err != nil {
				t.Error(err)
			}
			ours := parse(t, z.dir.Read(signedFile(z.origin)))
			got, was := describe(z.origin, theirs), describe(z.origin, ours)
			switch {
			case h.pause == 0 || h.undeployed:
				if got != was {
					t.Errorf("no wait is over, but named has gone from %s to %s", was, got)
				}
			// Named gives old signatures nine more days, in which it would replace them.
			case h.steps < 2 || h.role == "KSK":
				if got == was {
					t.Errorf("the next step is due, but named stays at %s", was)
				}
			}
		})
	}
}

func describe(origin string, zone records) string {
	signers, _ := zone.signers("www."+origin, dns.TypeA, time.Now())
	return fmt.Sprintf("keys %v, data signed by %v, CDS %v", zone.keyTags(), signers, zone.dsTags())
}

// runUntil signs a zone and rolls a key in the past, so that the moment of the handover is now.
func runUntil(t *testing.T, h handover) *offlineZone {
	const firstSigning = 3 // runs
	z, runs := newOfflineZone(t, h.origin(), day), firstSigning+h.steps
	configure := func(policy string) {
		z.dir.Write("dnssec.conf", fmt.Sprintf("%szone %q { file \"unsigned.zone\"; dnssec-policy %q; };", takeoverPolicies, z.origin, policy))
	}
	configure(strings.Replace(h.policy(), "ed25519", "single", 1))
	z.now = time.Now().Add(-h.pause - time.Duration(runs-1)*betweenRuns)
	r := z.keymgr("init")
	for run := range runs {
		if run == firstSigning && h.role == newAlgorithm {
			configure(h.policy())
			z.carryOut(z.run()) // makes the key
		} else if run == firstSigning {
			z.keymgr("roll", "--key", strconv.Itoa(int(r.inUse(h.role)[0])))
		}
		r = z.run()
		if run >= firstSigning && len(r.Steps) == 0 {
			t.Fatalf("%s: the rollover stands still: %+v", z.origin, r)
		}
		if run < runs-1 || !h.undeployed {
			z.carryOut(r)
		}
		z.now = z.now.Add(betweenRuns)
	}
	return z
}

// awaitSigned returns the apex and some data, once named has signed them.
func awaitSigned(t *testing.T, named *servers.Server, origin string) records {
	for start := time.Now(); time.Since(start) < 2*time.Minute; time.Sleep(20 * time.Millisecond) {
		data, soa := ask(t, named, "www."+origin, dns.TypeA), ask(t, named, origin, dns.TypeSOA)
		if signatures := len(only[*dns.RRSIG](data)); signatures > 0 && signatures == len(only[*dns.RRSIG](soa)) {
			return slices.Concat(data, soa, ask(t, named, origin, dns.TypeDNSKEY, dns.TypeCDS))
		}
	}
	t.Fatalf("named does not sign %s", origin)
	return nil
}

func ask(t *testing.T, server *servers.Server, name string, types ...uint16) (answers records) {
	for _, rrtype := range types {
		answers = append(answers, server.Ask(t, name, rrtype).Answer...)
	}
	return answers
}
