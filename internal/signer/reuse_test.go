package signer_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// The ways in which old signatures reach the signer. Each puts an edited zone and the one signed before into a job.
var routes = map[string]func(j *job, signed *zone.Zone, edit *strings.Replacer){
	"input": func(j *job, signed *zone.Zone, edit *strings.Replacer) {
		j.zone = parse(edit.Replace(regexp.MustCompile(`[ \t]+`).ReplaceAllString(text(signed), " ")))
	},
	"previous": func(j *job, signed *zone.Zone, edit *strings.Replacer) {
		j.zone, j.Previous = parse(edit.Replace(strings.Replace(smallZone, "www AAAA", "www 3600 IN AAAA", 1))), signed
	},
}

func init() {
	routes["trusted previous"] = func(j *job, signed *zone.Zone, edit *strings.Replacer) {
		routes["previous"](j, signed, edit)
		j.TrustPrevious = true
	}
}

func TestWhichSignaturesAreKept(t *testing.T) {
	const all = 13
	// The first signatures last from an hour before the start until 30 days after that, and are due 7½ days earlier.
	due := 30*day - time.Hour - 30*day/4
	for name, c := range map[string]struct {
		later     time.Duration
		edit      []string
		generated int
	}{
		"nothing changed":   {later: day},
		"last second":       {later: due},
		"due":               {later: due + time.Second, generated: all},
		"expired":           {later: 31 * day, generated: all},
		"first second":      {later: -time.Hour},
		"not yet valid":     {later: -time.Hour - time.Second, generated: all},
		"data changed":      {later: day, edit: []string{"db8::80", "db8::81"}, generated: 1},
		"TTL lowered":       {later: day, edit: []string{"3600 IN AAAA", "60 IN AAAA"}, generated: 1},
		"TTL raised":        {later: day, edit: []string{"3600 IN AAAA", "7200 IN AAAA"}, generated: 1},
		"only glue changed": {later: day, edit: []string{"192.0.2.53", "192.0.2.54"}},
	} {
		for route, pass := range routes {
			t.Run(name+"/"+route, func(t *testing.T) {
				j := newJob(smallZone)
				pass(j, j.sign().Zone, strings.NewReplacer(c.edit...))
				j.Now = start.Add(c.later)
				result := j.sign()
				count := len(requireValid(t, result.Zone, j.Now).signatures("", 0))
				if stats := result.Stats; count != all || stats.Generated != c.generated || stats.Retained != all-c.generated || stats.Dropped != c.generated {
					t.Errorf("%d signatures, %+v", count, stats)
				}
			})
		}
	}
}

func TestDamagedSignatureIsReplaced(t *testing.T) {
	signed := readByPeer(newJob(smallZone).sign().Zone)
	for name, damage := range map[string]func(*dns.RRSIG){
		"signature":    func(sig *dns.RRSIG) { sig.Signature = signed.signatures("ns.example.", dns.TypeA)[0].Signature },
		"signer":       func(sig *dns.RRSIG) { sig.SignerName = "other." },
		"labels":       func(sig *dns.RRSIG) { sig.Labels-- },
		"original TTL": func(sig *dns.RRSIG) { sig.OrigTtl++ },
		"tag":          func(sig *dns.RRSIG) { sig.KeyTag++ },
	} {
		good := signed.signatures("www.example.", dns.TypeAAAA)[0]
		bad := dns.Copy(good).(*dns.RRSIG)
		damage(bad)
		var lines []string
		for _, record := range signed {
			lines = append(lines, strings.Replace(record.String(), good.String(), bad.String(), 1))
		}
		for route, pass := range routes {
			if route == "trusted previous" && name == "signature" {
				continue // only the caller's verification finds that
			}
			j := newJob(smallZone)
			pass(j, parse(strings.Join(lines, "\n")), strings.NewReplacer())
			result := j.sign()
			requireValid(t, result.Zone, start)
			if result.Stats.Generated != 1 {
				t.Errorf("%s, %s: %+v", name, route, result.Stats)
			}
		}
	}
}

// signersOf names the keys whose signatures an RRset has.
func signersOf(z *zone.Zone, owner string, covered uint16, keys []*keyfile.Key) string {
	var names []string
	for _, sig := range readByPeer(z).signatures(owner, covered) {
		names = append(names, keys[slices.IndexFunc(keys, func(k *keyfile.Key) bool { return k.Data.Tag() == sig.KeyTag })].Path)
	}
	slices.Sort(names)
	return fmt.Sprint(names)
}

func TestSignaturesOfARetiredKey(t *testing.T) {
	for name, c := range map[string]struct {
		route    string
		deletion time.Duration
		linked   bool
		opts     signer.Options
		want     string
	}{
		"kept beside the new":          {route: "input", deletion: 90 * day, want: "[zsk zsk2]"},
		"dropped on request":           {route: "input", deletion: 90 * day, opts: signer.Options{DropInactive: true}, want: "[zsk2]"},
		"spare a successor":            {route: "input", deletion: 90 * day, linked: true, want: "[zsk]"},
		"unless they outlast the key":  {route: "input", deletion: 9 * day, linked: true, want: "[zsk zsk2]"},
		"or come from a previous zone": {route: "previous", deletion: 90 * day, linked: true, want: "[zsk zsk2]"},
		"key deleted":                  {route: "input", want: "[zsk zsk2]"},
		"key deleted, dropped":         {route: "input", opts: signer.Options{DropUnpublished: true}, want: "[zsk2]"},
		"key deleted, previous":        {route: "previous", want: "[zsk2]"},
	} {
		j := newJob(smallZone)
		signed := j.sign().Zone
		j.Options, j.keys = c.opts, append(j.keys, newKey("zsk2"))
		j.Now = start.Add(day)
		j.keys[1].Timing[keystate.Inactive], j.keys[1].Timing[keystate.Delete] = j.Now, j.Now.Add(c.deletion)
		if c.linked {
			j.keys[2].Predecessor = new(j.keys[1].Data.Tag())
		}
		routes[c.route](j, signed, strings.NewReplacer())
		if got := signersOf(j.sign().Zone, "www.example.", dns.TypeAAAA, j.keys); got != c.want {
			t.Errorf("%s: signed by %s", name, got)
		}
	}
}

func TestOfflineKSKKeepsItsSignatureToTheEnd(t *testing.T) {
	for later, want := range map[time.Duration]string{day: "[ksk]", 29 * day: "[ksk]", 30 * day: "[]"} {
		j := newJob(smallZone)
		j.zone, j.Now, j.keys[0].Custody = j.sign().Zone, start.Add(later), keyfile.NoFile
		warned := false
		j.Warn = func(p *diag.Problem) { warned = warned || strings.Contains(p.Message, "is not here to renew it") }
		if got := signersOf(j.sign().Zone, "example.", dns.TypeDNSKEY, j.keys); got != want || warned != (later == 29*day) {
			t.Errorf("after %s: signed by %s, warned: %t", later, got, warned)
		}
	}
}

func TestTwinDoesNotInheritSignatures(t *testing.T) {
	var old, twin *keyfile.Key
	for i, byTag := 0, map[uint16]*keyfile.Key{}; old == nil; i++ {
		twin = newKey(fmt.Sprint("zsk", i))
		old, byTag[twin.Data.Tag()] = byTag[twin.Data.Tag()], twin
	}
	j := newJob(smallZone)
	j.keys[1] = old
	routes["trusted previous"](j, j.sign().Zone, strings.NewReplacer())
	j.keys = append(j.keys, twin)
	if got := requireValid(t, j.sign().Zone, start).signatures("www.example.", dns.TypeAAAA); len(got) != 2 || got[0].Signature == got[1].Signature {
		t.Errorf("want a signature by each of the two keys, got %v", got)
	}
}
