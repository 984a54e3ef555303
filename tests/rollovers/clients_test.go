package rollovers

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// keepAsking asks Unbound about every zone, five times a second, until the function that it returns is called.
func (r *rig) keepAsking() (stop func()) {
	ctx, cancel := context.WithCancel(r.t.Context())
	var group sync.WaitGroup
	group.Go(func() {
		for round := 0; ctx.Err() == nil; round++ {
			for _, z := range r.zones {
				r.probe(z, round)
			}
			time.Sleep(200 * time.Millisecond)
		}
	})
	return func() {
		cancel()
		group.Wait()
	}
}

// probe asks for a name that is mostly cached, and one that never is, so that new signatures meet cached keys.
func (r *rig) probe(z *liveZone, round int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	questions := map[string]int{"www.": dns.RcodeSuccess, fmt.Sprintf("n%d.any.", round): dns.RcodeSuccess}
	if round%4 == 0 {
		questions[fmt.Sprintf("n%d.", round)] = dns.RcodeNameError
	}
	for label, rcode := range questions {
		mustBeSecure := z.mustBeSecureForUnbound(time.Now())
		query := new(dns.Msg).SetQuestion(label+z.origin, dns.TypeA).SetEdns0(dns.DefaultMsgSize, true)
		reply, _, err := (&dns.Client{Timeout: time.Minute}).Exchange(query, r.resolver.Addr.String())
		z.answers++
		switch {
		case err != nil:
			r.t.Errorf("%s%s: %v", label, z.origin, err)
		case reply.Rcode != rcode:
			z.fail("Unbound gives %s for %s", dns.RcodeToString[reply.Rcode], label)
		case mustBeSecure && servers.StatusOf(reply) != servers.Secure:
			z.fail("Unbound does not set AD for %s", label)
		case mustBeSecure:
			z.secureAnswers++
		}
	}
}

// check has sm-check judge those of the zones that have an algorithm which Unbound lacks.
func (r *rig) check(zones []*liveZone) {
	args := []string{
		"--json", "--timeout", "60s", "--name", "www", "--name", "absent",
		"--server", r.primary.Addr.String(), "--parent", r.parent.server.Addr.String(), "--resolver", r.resolver.Addr.String(),
	}
	zones = slices.DeleteFunc(zones, func(z *liveZone) bool { return z.audience == "" })
	if len(zones) == 0 {
		return
	}
	for _, z := range zones {
		args = append(args, z.origin)
	}
	var result struct {
		Zones []struct {
			Origin    string
			Resolvers map[string]servers.Status
			Findings  []struct{ Severity, Code, Message string }
		}
	}
	output := r.dir.Try("sm-check", args...)
	if err := json.Unmarshal([]byte(output.Stdout), &result); err != nil || len(result.Zones) != len(zones) {
		r.t.Fatalf("sm-check: %v\n%s", err, output.Stderr)
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, checked := range result.Zones {
		z := zones[slices.IndexFunc(zones, func(z *liveZone) bool { return z.origin == checked.Origin })]
		z.note("sm-check: %v", checked.Resolvers)
		for _, finding := range checked.Findings {
			if finding.Severity == "error" && len(z.ds) > 0 {
				z.fail("sm-check: %s [%s]", finding.Message, finding.Code)
			}
		}
		if len(z.ds) == 0 {
			continue
		}
		// It has no cache, so the zone is secure as soon as it has a DS.
		if status := cmp.Or(checked.Resolvers[z.audience], checked.Resolvers["common"]); status == servers.Secure {
			z.secureAnswers++
		} else {
			z.fail("sm-check: the zone is %s for %s", status, z.audience)
		}
	}
}
