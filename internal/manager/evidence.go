package manager

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// An observation is evidence for the policy, with what else was learnt on the way.
type observation struct {
	policy.Evidence
	parentDS []rr.DSData // of any of the parent's servers; nil unless all have answered, or one has a record
	// expiries has, for each of Servers, when the first of its signatures at the apex expires.
	expiries []time.Time
}

// client returns the one that zones with the same resolvers share, so that a dead server costs one time-out in all.
func (z *zoneRun) client() (*live.Client, error) {
	z.mutex.Lock()
	defer z.mutex.Unlock()
	resolvers := z.zone.Resolvers
	needsSystem := len(resolvers) == 0 && (len(z.zone.Servers) == 0 || len(z.zone.ParentServers) == 0 && !z.zone.Name.IsRoot())
	name := fmt.Sprint(resolvers, needsSystem)
	if client := z.clients[name]; client != nil {
		return client, nil
	}
	if needsSystem && z.SystemResolvers != nil {
		system, err := z.SystemResolvers()
		if err != nil {
			return nil, err
		}
		resolvers = system
	}
	if z.clients == nil {
		z.clients = map[string]*live.Client{}
	}
	z.clients[name] = live.New(live.Config{Resolvers: resolvers, Port: z.Port})
	return z.clients[name], nil
}

// look asks every server of the zone and of its parent. One that cannot be found or does not answer is
// evidence of nothing, and stops no signing; the only error is a clock that the parent's signatures belie.
func (z *zoneRun) look(ctx context.Context) (*observation, error) {
	o := &observation{Evidence: policy.Evidence{OtherSigners: z.others}}
	if z.Offline {
		return o, nil
	}
	client, err := z.client()
	if err != nil {
		z.warnOfSearch(err)
		return o, nil
	}
	parent, servers := z.findServers(ctx, client, o)
	var answers []live.ParentDS
	var group sync.WaitGroup
	group.Go(func() { answers = client.ParentDSes(ctx, z.zone.Name, parent) })
	apexes := client.Apexes(ctx, z.zone.Name, servers)
	group.Wait()
	z.readClock()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	for _, apex := range apexes {
		if apex.Err != nil {
			o.Servers, o.expiries = append(o.Servers, policy.View{Server: apex.Server.String(), Problem: apex.Err.Error()}), append(o.expiries, time.Time{})
			continue
		}
		o.addServer(z, apex.Server.String(), apexRRsets{apex.SOA, apex.DNSKEY, apex.CDS, apex.CDNSKEY})
	}
	allAnswer := len(answers) > 0
	for _, answer := range answers {
		if answer.Err != nil {
			o.Parents, allAnswer = append(o.Parents, policy.ParentView{Server: answer.Server.String(), Problem: answer.Err.Error()}), false
			continue
		}
		o.addParent(z, answer.Server.String(), answer.Records(), answer.DS.TTL)
	}
	if !allAnswer && len(o.parentDS) == 0 {
		o.parentDS = nil
	}
	return o, z.checkClockAgainst(answers)
}

func (z *zoneRun) findServers(ctx context.Context, client *live.Client, o *observation) (parents, servers []live.Server) {
	given := func(addresses []netip.AddrPort) (servers []live.Server) {
		for _, address := range addresses {
			servers = append(servers, live.Server{Addr: address})
		}
		return servers
	}
	parent, servers := live.Parent{Servers: given(z.zone.ParentServers)}, given(z.zone.Servers)
	var err error
	if len(parent.Servers) == 0 && !z.zone.Name.IsRoot() {
		parent, err = client.FindParent(ctx, z.zone.Name)
		if err != nil {
			z.warnOfSearch(err)
			o.Parents = []policy.ParentView{{Server: "the parent's servers", Problem: "cannot be found"}}
		}
	}
	if len(servers) == 0 {
		servers, err = client.FindServers(ctx, z.zone.Name, parent)
		if err != nil {
			z.warnOfSearch(err)
			o.Servers, o.expiries = []policy.View{{Server: "the zone's servers", Problem: "cannot be found"}}, []time.Time{{}}
		}
	}
	return parent.Servers, servers
}

func (z *zoneRun) warnOfSearch(err error) {
	z.warn(diag.Newf("%w; until they are seen, no rollover goes on", err).Hintf("name the servers in the configuration").Because(ErrNoServers, nil))
}

// checkClockAgainst refuses a clock at which none of the parent's signatures is valid. One that is ahead would end every wait at once.
func (z *zoneRun) checkClockAgainst(answers []live.ParentDS) error {
	var outOfDate rr.SigData
	now := rr.SerialOf(z.now)
	for _, answer := range answers {
		for _, set := range append(validate.Section{answer.DS}, answer.Denial...) {
			for data := range set.RRSIGs.Records() {
				sig := rr.SigData(data)
				if sig.Inception().Since(now) <= int64(clockSlack/time.Second) && sig.Expiration().Since(now) >= 0 {
					return nil
				}
				outOfDate = sig
			}
		}
	}
	if outOfDate == nil {
		return nil
	}
	return diag.Newf("the clock disagrees with the parent: it is %s, and the signatures of %s are valid from %s to %s",
		timeText(z.now), outOfDate.Signer(), timeText(outOfDate.Inception().Time(z.now)), timeText(outOfDate.Expiration().Time(z.now))).
		Hintf("set the clock right; if it is the parent that is at fault, sign without asking any server").Because(ErrClockOrParent, nil)
}

// apexRRsets is what the policy needs of a zone.
type apexRRsets struct{ soa, dnskey, cds, cdnskey validate.Signed }

func apexOf(z *zone.Zone) apexRRsets {
	signed := func(t rr.Type) validate.Signed {
		return validate.Signed{RRset: z.Apex().RRset(t), RRSIGs: z.Apex().Signatures(t)}
	}
	return apexRRsets{signed(rr.SOA), signed(rr.DNSKEY), signed(rr.CDS), signed(rr.CDNSKEY)}
}

func (o *observation) addServer(z *zoneRun, name string, apex apexRRsets) {
	view, expiry := z.viewOf(name, apex)
	o.Servers, o.expiries = append(o.Servers, view), append(o.expiries, expiry)
}

// viewOf tells who has signed by verifying the signatures, since a tag may stand for another key than ours.
func (z *zoneRun) viewOf(name string, apex apexRRsets) (view policy.View, expiry time.Time) {
	soa := rr.SOAData(apex.soa.First())
	view = policy.View{Server: name, Serial: soa.Serial(), KeyTTL: duration(apex.dnskey.TTL), DataTTL: duration(max(apex.soa.TTL, soa.Minimum()))}
	for data := range apex.dnskey.Records() {
		view.Keys = append(view.Keys, data)
	}
	keys := validate.NewKeySet(z.zone.Name, rr.IN, apex.dnskey.RRset, nil)
	signersOf := func(set validate.Signed) (signers []rr.KeyData) {
		if set.Empty() {
			return nil
		}
		for _, sig := range keys.RRset(set.RRset, set.RRSIGs).Signatures {
			if sig.Fault == "" {
				signers, expiry = append(signers, sig.Key.Data), sooner(expiry, sig.Data.Expiration().Time(z.now))
			}
		}
		return signers
	}
	view.KeySigners, view.DataSigners = signersOf(apex.dnskey), signersOf(apex.soa)
	if z.hasOfflineKSK() {
		// As in a bundle: the signature of a revoked key leads nobody in.
		view.KeySigners = slices.DeleteFunc(view.KeySigners, rr.KeyData.IsRevoked)
	}
	view.HasRequest = !apex.cds.Empty() || !apex.cdnskey.Empty()
	for _, key := range view.Keys {
		hasCDS := slices.ContainsFunc(slices.Collect(apex.cds.Records()), func(data []byte) bool { return z.isDSOf(data, key) })
		if hasCDS || slices.ContainsFunc(slices.Collect(apex.cdnskey.Records()), func(data []byte) bool { return key.SameKey(data) }) {
			view.Requested = append(view.Requested, key)
		}
	}
	view.Expires = expiry
	return view, expiry
}

func (z *zoneRun) isDSOf(record rr.DSData, key rr.KeyData) bool {
	return ds.Numbering{}.Matches(record, z.zone.Name, key)
}

func (o *observation) addParent(z *zoneRun, name string, records []rr.DSData, ttl uint32) {
	view := policy.ParentView{Server: name, TTL: duration(ttl)}
	if o.parentDS == nil {
		o.parentDS = []rr.DSData{}
	}
	for _, record := range records {
		if !slices.ContainsFunc(o.parentDS, func(known rr.DSData) bool { return bytes.Equal(known, record) }) {
			o.parentDS = append(o.parentDS, record)
		}
		key := z.keyOf(record)
		if key == nil {
			view.Strangers++
			continue
		}
		view.Keys = append(view.Keys, key)
		if policy.IsKnownDigest(key, ds.Numbering{}.Digest(record.DigestType())) {
			view.Usable = append(view.Usable, key)
		}
	}
	slices.SortFunc(o.parentDS, func(a, b rr.DSData) int { return bytes.Compare(a, b) })
	o.Parents = append(o.Parents, view)
}

// keyOf returns the key of ours that a DS is for, or nil.
func (z *zoneRun) keyOf(record rr.DSData) rr.KeyData {
	for _, key := range z.record.Keys {
		if z.isDSOf(record, key.DNSKEY) {
			return key.DNSKEY
		}
	}
	return nil
}

// remember keeps what later runs and the status need of an observation.
func (z *zoneRun) remember(o *observation) {
	r := z.record
	if o.parentDS != nil {
		r.ParentDS = o.parentDS
	}
	if newest := o.Newest(); newest != nil {
		r.noteSerial(newest.Serial)
	}
	if len(o.Servers) == 0 {
		return
	}
	var servedUntil time.Time
	for i, view := range o.Servers {
		isOurs := slices.ContainsFunc(view.DataSigners, func(key rr.KeyData) bool { return r.Find(key) != nil })
		if isOurs && r.Serial != nil && view.Serial.Since(*r.Serial) < 0 {
			servedUntil = sooner(servedUntil, o.expiries[i])
		}
	}
	r.ServedUntil, r.LaggingSince = servedUntil, cmp.Or(r.LaggingSince, z.now)
	if servedUntil.IsZero() {
		r.LaggingSince = time.Time{}
	}
}

// rememberBehind keeps the names of the servers that a decision waits for, if those were asked.
func (z *zoneRun) rememberBehind(o *observation, d *policy.Decision) {
	behind := map[policy.Party][]string{}
	for party, wasAsked := range map[policy.Party]bool{policy.Servers: len(o.Servers) > 0, policy.Parent: len(o.Parents) > 0} {
		var names []string
		for _, wait := range d.Waits {
			switch isNew := slices.ContainsFunc(d.Steps, func(s policy.Step) bool { return s.Key.Name == wait.Key.Name && s.Record == wait.Record }); {
			case wait.For != party || isNew:
			case wasAsked:
				names = append(names, wait.Behind...)
			default:
				names = z.record.Behind[party]
			}
		}
		if len(names) > 0 {
			behind[party] = slices.Compact(slices.Sorted(slices.Values(names)))
		}
	}
	z.record.Behind = behind
}

// sooner returns the earlier of two times, of which a zero one is never.
func sooner(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
