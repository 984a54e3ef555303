package rollovers

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A stage is how far a zone has come through its scenario.
type stage int

const (
	signing stage = iota // for the first time
	resting              // until no insecure answer is left in the resolver
	changing
	done
)

// A liveZone is a scenario in play.
type liveZone struct {
	scenario
	judge
	stage     stage
	report    report // of the last run
	changedAt time.Time
	clockLag  time.Duration // by how much the clock of its runs is behind, so that it can jump
	leaving   []uint16      // the keys that must be gone at the end

	served, servedBySecond string
	servedAt, delegatedAt  time.Time
	ds                     records

	// secureFrom is when every answer must be secure from, or zero while none must.
	secureFrom             time.Time
	answers, secureAnswers int
	failures, history      []string
	firstFailure           time.Time
	modelErr               error
	waitedForSecond        bool
}

func (z *liveZone) policyKeys() string {
	if z.stage >= changing {
		return cmp.Or(z.then, z.keys)
	}
	return z.keys
}

func (z *liveZone) source() string {
	return fmt.Sprintf("$TTL %d\n$ORIGIN %s\n@ SOA ns1.test. hostmaster 1 3600 600 86400 %[1]d\n%[3]swww A 192.0.2.1\n*.any A 192.0.2.2\n",
		ttl/time.Second, z.origin, z.delegation())
}

func (z *liveZone) delegation() string {
	text := z.origin + " NS ns1.test.\n"
	if z.second == lagging {
		text += z.origin + " NS ns2.test.\n"
	}
	return text
}

// policy has no margin but the second by which Unbound and sm-keymgr round their clocks.
func (z *liveZone) policy() (name, definition string) {
	keys, keyTTL, nsec3 := z.policyKeys(), ttl, ""
	if keys == insecure {
		return insecure, ""
	}
	if z.hasty {
		keyTTL = time.Hour // so that the keys are still cached however slow the machine is
	}
	if z.nsec3 {
		nsec3 = "nsec3param;"
	}
	return z.name, fmt.Sprintf(`dnssec-policy %q {
	keys { %s }; %s
	dnskey-ttl %d; max-zone-ttl %d; parent-ds-ttl %[5]d; signatures-validity 60d; signatures-validity-dnskey 60d;
	zone-propagation-delay 1; parent-propagation-delay 1; publish-safety 0; retire-safety 0;
};
`, z.name, keys, nsec3, keyTTL/time.Second, ttl/time.Second)
}

// checkWaits wants each step of the last run to be awaited by the next, for a TTL from its deploy.
// On a slow machine the caches may have run out between two runs, and would not show a missing wait.
func (z *liveZone) checkWaits(next report) {
	for _, step := range z.report.Steps {
		isAwaited := slices.ContainsFunc(next.Waits, func(w reportedWait) bool {
			return w.Tag == step.Tag && w.Record == step.Record && (w.For != "caches" || w.Until.After(z.servedAt.Add(ttl)))
		})
		if !isAwaited && step.Record != "krrsig" && z.clockLag == 0 {
			z.fail("no TTL is awaited after the step: %s", step.Text)
		}
	}
}

// skipWait moves the zone's clock past a wait for caches. The built-in policy insecure waits
// for a day, so that is cut short once the real TTLs are over; a hasty clock does not wait for those.
func (z *liveZone) skipWait() {
	waits := z.report.Waits
	if len(waits) == 0 || slices.ContainsFunc(waits, func(w reportedWait) bool { return w.For != "caches" }) {
		return
	}
	switch {
	case z.hasty:
		z.clockLag -= 2 * time.Hour
	case z.policyKeys() == insecure && min(time.Since(z.servedAt), time.Since(z.delegatedAt)) > lateness:
		z.clockLag -= 2 * day
	}
}

// mustBeSecureForUnbound reports whether the parent has a DS that Unbound knows, which has had the time to reach it.
func (z *liveZone) mustBeSecureForUnbound(now time.Time) bool {
	return z.mustBeSecure(now) && (strings.Contains(z.ds.String(), " 13 2 ") || strings.Contains(z.ds.String(), " 15 2 "))
}

func (z *liveZone) mustBeSecure(now time.Time) bool {
	return !z.secureFrom.IsZero() && now.After(z.secureFrom) && len(z.ds) > 0
}

func (z *liveZone) note(format string, args ...any) {
	z.history = append(z.history, time.Now().Format("04:05.0 ")+fmt.Sprintf(format, args...))
}

func (z *liveZone) fail(format string, args ...any) {
	z.failures = append(z.failures, time.Now().Format("04:05.0 ")+fmt.Sprintf(format, args...))
	z.firstFailure = cmp.Or(z.firstFailure, time.Now())
}
