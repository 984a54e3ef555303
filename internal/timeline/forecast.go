package timeline

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// An event is a step that the forecast expects.
type event struct {
	at   time.Time
	what string
}

// forecast runs the policy forward, with servers and a parent that follow at once, to the end of the next rollover.
func (c *chart) forecast(p *policy.Policy, s policy.State) {
	const maxRuns = 200
	s, now := s.Clone(), c.now
	request := s.Request(p)
	for _, key := range request.Add {
		c.events = append(c.events, event{now, "the parent adds the DS of " + c.rowOf(key).label()})
	}
	for _, key := range request.Remove {
		c.events = append(c.events, event{now, "the parent drops the DS of " + c.rowOf(key).label()})
	}
	var made int
	for range maxRuns {
		s.Released = true
		evidence := deploy(p, &s)
		d, err := policy.Decide(p, s, evidence, now)
		if err != nil {
			return // only strange keys are an error, and this world has none
		}
		s = d.State
		for _, rule := range d.Make {
			made++
			s.Keys = append(s.Keys, imagine(rule, made, now))
		}
		c.record(d, now)
		if len(d.Steps) > 0 {
			continue // so that they are seen, and their waits start
		}
		// Where lifetimes are so short that rollovers overlap, there is never a calm moment.
		isCalm := len(d.Waits) == 0 && len(d.Make) == 0
		if d.Next.IsZero() || isCalm && c.hasDeparture() || c.imagined() > 2*len(p.Keys) {
			break
		}
		now = d.Next
	}
	c.recordLater(p, &s, now)
}

// deploy writes the zone, and returns the evidence of servers and a parent that have followed.
func deploy(p *policy.Policy, s *policy.State) policy.Evidence {
	seconds := func(ttl policy.CachedTTL) time.Duration { return time.Duration(ttl.Seconds) * time.Second }
	var serial rr.Serial
	if s.Serial != nil {
		serial = *s.Serial + 1
	}
	s.Written(serial, p.DNSKEYTTL, seconds(s.DataTTL))
	server := policy.View{Serial: serial, KeyTTL: p.DNSKEYTTL, DataTTL: seconds(s.DataTTL)}
	parent := policy.ParentView{TTL: seconds(s.DSTTL)}
	lists := [keystate.RecordCount]*[]rr.KeyData{
		keystate.DNSKEY: &server.Keys, keystate.KRRSIG: &server.KeySigners, keystate.ZRRSIG: &server.DataSigners, keystate.DS: &parent.Keys,
	}
	for _, key := range s.Keys {
		for kind := range keystate.RecordCount {
			if key.Record(kind).IsOn() {
				*lists[kind] = append(*lists[kind], key.DNSKEY)
			}
		}
	}
	parent.Usable = parent.Keys
	return policy.Evidence{Servers: []policy.View{server}, Parents: []policy.ParentView{parent}}
}

// imagine returns a stand-in for the nth key that has yet to be made. It has the size and a tag that the rule asks for, and no secret.
func imagine(rule policy.KeyRule, n int, now time.Time) *policy.Key {
	const zoneKey, protocol, leastBits = 256, 3, 64
	public := slices.Clone(rule.Algorithm.Identifier)
	if rule.Algorithm.IsRSA() {
		public = append(public, 1, 3) // the exponent, after its length
	}
	bits := max(rule.Bits, leastBits)
	number := make([]byte, (bits+7)/8)
	number[0] = 1 << ((bits - 1) % 8)
	binary.BigEndian.PutUint16(number[1:], uint16(n))
	dnskey := rr.NewKeyData(zoneKey, protocol, rule.Algorithm.Number, append(public, number...))
	for filler := range 1 << 16 {
		binary.BigEndian.PutUint16(dnskey[len(dnskey)-2:], uint16(filler*0x101)) // an odd step reaches every value
		if tag := dnskey.Tag(); rule.MaxTag == 0 || rule.MinTag <= tag && tag <= rule.MaxTag {
			break
		}
	}
	return policy.NewSpare("", dnskey, rule.Role, now)
}

func (c *chart) rowOf(key *policy.Key) *row {
	if i := slices.IndexFunc(c.rows, func(r *row) bool { return r.key.DNSKEY.SameKey(key.DNSKEY) }); i >= 0 {
		return c.rows[i]
	}
	return nil
}

// record adds a run to the chart. A key that is only forecast gets its row when it is published.
func (c *chart) record(d *policy.Decision, now time.Time) {
	for _, key := range d.State.Keys {
		r := c.rowOf(key)
		if r == nil && key.IsGone() {
			continue
		}
		if r == nil {
			r = &row{key: key, tag: fmt.Sprint("new", c.imagined()+1), words: "(not yet made)", isImagined: true}
			c.rows = append(c.rows, r)
		}
		r.forecast = slices.DeleteFunc(r.forecast, func(earlier change) bool { return earlier.at.Equal(now) })
		if last := len(r.forecast) - 1; last < 0 || r.forecast[last].stage != stageOf(key) {
			r.forecast, c.end = append(r.forecast, change{now, stageOf(key)}), now
		}
	}
	for _, step := range d.Steps {
		// The signature of the keys comes and goes with the DNSKEY.
		if r := c.rowOf(step.Key); r != nil && step.Record != keystate.KRRSIG {
			c.events, c.end = append(c.events, event{now, strings.Replace(step.String(), step.Key.String(), r.label(), 1)}), now
		}
	}
}

// recordLater adds the rollovers of today's keys that start only after the chart's end.
func (c *chart) recordLater(p *policy.Policy, s *policy.State, now time.Time) {
	for _, key := range s.Keys {
		if r, start := c.rowOf(key), s.RolloverStart(p, key, now); r != nil && !r.isImagined && !r.key.IsGone() && !start.IsZero() {
			c.events = append(c.events, event{start, "start the rollover of " + r.label()})
		}
	}
	slices.SortStableFunc(c.events, func(a, b event) int { return a.at.Compare(b.at) })
}

func (r *row) label() string { return r.key.Role.String() + " " + r.tag }

func (c *chart) imagined() (count int) {
	for _, r := range c.rows {
		if r.isImagined {
			count++
		}
	}
	return count
}

// hasDeparture reports whether the forecast has seen a key out.
func (c *chart) hasDeparture() bool {
	return slices.ContainsFunc(c.rows, func(r *row) bool { return len(r.forecast) > 1 && r.forecast[len(r.forecast)-1].stage == absent })
}
