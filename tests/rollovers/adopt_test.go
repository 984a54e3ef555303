package rollovers

import (
	"flag"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

var everyStep = flag.Bool("every-step", false, "adopt every step of named in every form, and not a choice of them")

// A form is what is left of named's key files when they are adopted, and how that is done.
type form struct {
	name  string
	steps string // a pattern of those that are tried

	stateless bool
	// edit changes the text of the files. They then no longer tell which key succeeds which.
	edit func(text string) string
	// unshown has the first run come before sm-keymgr has been shown what is served.
	unshown   bool
	encrypted bool
}

var (
	allDates  = regexp.MustCompile(`(?m)^(; )?\w+: \d{14}.*\n`)
	dateOfUse = regexp.MustCompile(`(?m)^(; )?(Publish|Activate|Inactive|Delete|Sync\w+): \d{14}.*\n`)
)

func undate(text string) string { return allDates.ReplaceAllString(text, "") }

func keepCreated(text string) string { return dateOfUse.ReplaceAllString(text, "") }

func toVersion12(text string) string {
	return strings.Replace(undate(text), "format: v1.3", "format: v1.2", 1)
}

// backdate gives a key the dates that dnssec-keygen would have, had it been made long before its use.
func backdate(text string) string {
	return regexp.MustCompile(`(?m)^Created: 2026(\d+)$`).ReplaceAllString(keepCreated(text), "Created: 2025$1\nPublish: 2025$1\nActivate: 2025$1")
}

func TestAdoption(t *testing.T) {
	t.Parallel()
	for _, f := range []form{
		{name: "states", steps: `.`},
		{name: "states-unshown", steps: `split.test/(06|10)|^csk.test/11|algorithm-csk.test/13`, unshown: true},
		{name: "encrypted", steps: `split.test/10|algorithm.test/08`, encrypted: true},
		{name: "dates", steps: `split.test/(04|05|10|13)|^csk.test/07|algorithm.test/(06|12)|off.test/05`, stateless: true},
		{name: "backdated", steps: `split.test/09`, stateless: true, edit: backdate},
		{name: "backdated-unshown", steps: `^csk.test/06`, stateless: true, edit: backdate, unshown: true},
		{name: "undated", steps: `split.test/(04|14)|^csk.test/07`, stateless: true, edit: undate},
		{name: "undated-unshown", steps: `split.test/08|off.test/05`, stateless: true, edit: undate, unshown: true},
		{name: "created-unshown", steps: `algorithm.test/07`, stateless: true, edit: keepCreated, unshown: true},
		{name: "v1.2", steps: `split.test/10|^csk.test/05`, stateless: true, edit: toVersion12},
	} {
		for _, step := range testenv.Glob(t, testenv.Testdata("named-keys", "*.test", "[0-9]*")) {
			name := filepath.Base(filepath.Dir(step)) + "/" + filepath.Base(step)
			if *everyStep || regexp.MustCompile(f.steps).MatchString(name) {
				t.Run(f.name+"/"+name, func(t *testing.T) { adopt(t, step, f) })
			}
		}
	}
}

func adopt(t *testing.T, step string, f form) {
	z := newOfflineZone(t, filepath.Base(filepath.Dir(step))+".", 12*time.Second)
	keys := namedKeysOf(t, step)
	replay(z, step, keys)
	copyKeys(z, step, f)
	config, spares := configOf(z, step, f)
	if f.encrypted {
		recipient := regexp.MustCompile(`age1\w+`).FindString(z.dir.Run("sm-keygen", "--new-identity", "identity"))
		config += fmt.Sprintf("sm-keymgr { encrypt-to %q; };", recipient)
		z.options = []string{"--identity", "identity"}
	}
	z.dir.Write("dnssec.conf", config)

	made := z.keymgr("init", "--adopt", "keys").Made
	if f.unshown {
		// Only the zone's own serial can then put ours above named's.
		z.dir.Write("unsigned.zone", strings.Replace(z.dir.Read("unsigned.zone"), "hostmaster 1 ", "hostmaster 1000 ", 1))
	} else {
		z.tell()
	}
	for round := 0; ; round++ {
		r := z.run()
		made = append(made, r.Made...)
		if r.isAtRest() && !r.Changed {
			break
		}
		if round == 20 {
			t.Fatalf("the rollover does not end: %+v", r)
		}
		r = z.carryOut(r)
		if len(r.Waits) > 0 {
			z.now = r.NextRun
		}
	}

	if len(made) > spares {
		t.Errorf("the keys %v are made, and the policy calls for %d", made, spares)
	}
	checkOutcome(z, keys, f)
	if f.encrypted {
		for _, path := range testenv.Glob(t, z.dir.Join(stateFolder(z.origin)+"/*.private")) {
			if strings.Contains(testenv.ReadFile(t, path), "PrivateKey:") {
				t.Errorf("%s has its secret in clear", path)
			}
		}
	}
}

// checkOutcome wants the zone and its parent where named was taking them.
func checkOutcome(z *offlineZone, keys []namedKey, f form) {
	var all, wanted, wantedDS []uint16
	for _, key := range keys {
		all = append(all, key.KeyTag())
		if key.state["GoalState"] == "omnipresent" {
			wanted = append(wanted, key.KeyTag())
			if key.state["KSK"] == "yes" {
				wantedDS = append(wantedDS, key.KeyTag())
			}
		}
	}
	tags, dsTags := z.served.keyTags(), z.ds.dsTags()
	isRight := slices.Equal(tags, sorted(wanted)) && slices.Equal(dsTags, sorted(wantedDS))
	if f.edit != nil {
		// Nothing may tell which of two keys is the successor, so either may stay.
		isRight = len(tags) == len(wanted) && len(dsTags) == len(wantedDS) && len(sorted(append(tags, all...))) == len(all)
	}
	if !isRight {
		z.t.Errorf("the zone ends with keys %v and DS %v; named was heading for %v and %v%s", tags, dsTags, wanted, wantedDS, z.history)
	}
}

// configOf returns the policy that named had at a step, and for how many of its keys a successor is made ahead.
func configOf(z *offlineZone, step string, f form) (config string, spares int) {
	policy, name, hasChanged := testenv.ReadFile(z.t, testenv.Testdata("named-keys", "policy.conf")), "short", filepath.Base(step) >= "06"
	keys := splitP256
	switch {
	case z.origin == "off.test." && filepath.Base(step) == "05":
		name = "insecure"
	case z.origin == "csk.test.":
		keys = cskP256
	case z.origin == "algorithm.test." && hasChanged:
		keys = splitEd25519
	case z.origin == "algorithm-csk.test." && hasChanged:
		keys = cskEd25519
	}
	// Backdated keys would be past their lifetimes.
	if z.origin == "split.test." && !strings.HasPrefix(f.name, "backdated") {
		spares = 2
	} else {
		policy = regexp.MustCompile(`keys \{[^}]*\}`).ReplaceAllString(policy, "keys { "+keys+" }")
	}
	return fmt.Sprintf("%szone %q { file \"unsigned.zone\"; dnssec-policy %q; };\n", policy, z.origin, name), spares
}

func copyKeys(z *offlineZone, step string, f form) {
	for _, path := range testenv.Glob(z.t, filepath.Join(step, "keys", "K*")) {
		text := testenv.ReadFile(z.t, path)
		if f.edit != nil {
			text = f.edit(text)
		}
		if !f.stateless || filepath.Ext(path) != ".state" {
			z.dir.Write("keys/"+filepath.Base(path), text)
		}
	}
}

// A namedKey is a key with the first word of each line of its .state file.
type namedKey struct {
	*dns.DNSKEY
	state map[string]string
}

func namedKeysOf(t *testing.T, step string) (keys []namedKey) {
	for _, path := range testenv.Glob(t, filepath.Join(step, "keys", "*.key")) {
		key := namedKey{only[*dns.DNSKEY](parse(t, testenv.ReadFile(t, path)))[0], map[string]string{}}
		for line := range strings.Lines(testenv.ReadFile(t, strings.TrimSuffix(path, "key")+"state")) {
			if words := strings.Fields(line); len(words) > 1 {
				key.state[strings.TrimSuffix(words[0], ":")] = words[1]
			}
		}
		keys = append(keys, key)
	}
	return keys
}

// replay fills the caches with all that named and the parent served up to a step.
func replay(z *offlineZone, step string, keys []namedKey) {
	zones, moments := map[string]string{}, []string{}
	for _, earlier := range testenv.Glob(z.t, filepath.Join(filepath.Dir(step), "[0-9]*")) {
		if earlier <= step {
			moment := strings.TrimSpace(testenv.ReadFile(z.t, filepath.Join(earlier, "now")))
			zones[moment], moments = testenv.ReadFile(z.t, filepath.Join(earlier, "served.zone")), append(moments, moment)
		}
	}
	adoption := moments[len(moments)-1]
	for _, key := range keys {
		moments = append(moments, key.state["DSPublish"], key.state["DSRemoved"])
	}
	for _, moment := range slices.Sorted(slices.Values(moments)) {
		now, err := time.Parse(timeLayout, moment)
		if err != nil {
			continue // the key has no such date
		}
		z.now = now
		if text, ok := zones[moment]; ok {
			z.serve(parse(z.t, text))
		}
		var ds records
		for _, key := range keys {
			if reached := func(date string) bool { return key.state[date] != "" && key.state[date] <= moment }; reached("DSPublish") && !reached("DSRemoved") {
				ds = append(ds, key.ToDS(dns.SHA256))
			}
		}
		z.delegate(ds)
		// Named replaces old signatures within 40 seconds, and no step records that. So long before the adoption, no cache can tell.
		if now.Add(40*time.Second).Format(timeLayout) < adoption && z.served != nil {
			if err := z.caches.ServeZone("server data", z.version(z.served, z.origin, dns.TypeSOA, now), now); err != nil {
				z.t.Fatal(err)
			}
		}
	}
}
