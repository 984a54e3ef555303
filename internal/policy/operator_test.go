package policy_test

// The operator of the simulation drives the policy as the key manager does, with stand-ins for files and keys.

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

const firstSerial rr.Serial = 1<<32 - 20 // it soon wraps around

// A disk is what lasts from one run to the next. Nothing in it is changed in place, so a copy is a backup.
type disk struct {
	state  *policy.State
	files  []*policy.Key // as they were made
	signed *version
}

type operator struct {
	world
	disk
	policy          *policy.Policy
	keyTTL, dataTTL time.Duration // in the zone's source
	publishesCDS    bool
	made            int
	// isStale says that the saved state does not know of the last zone written.
	isStale bool
	// lastBeforeLoss is the version that had been written last when the state was last lost.
	lastBeforeLoss int
	// keyStates is what the keys' own files tell if the state is missing.
	keyStates *policy.State
	// fullDisk is the disk before key files were lost, which is fetched if the zone cannot do without them.
	fullDisk *disk
	last     *policy.Decision
	journal  func([]policy.Step)
	sabotage sabotage
	counts   map[string]int
	// These are for an offline KSK: when the keys' signatures last written expire, and whether a bundle may go out unseen.
	signedUntil time.Time
	mayForce    bool
}

// A sabotage takes a safeguard out of the policy, from outside.
type sabotage struct {
	state    func(s *policy.State, now time.Time)
	evidence func(e *policy.Evidence)
}

// A mishap is what goes wrong with one run.
type mishap struct{ isOffline, isKilled, stepsFail, signaturesAreDue bool }

// newOperator returns one whose zone is served unsigned, with the policy's TTLs.
func newOperator(p *policy.Policy) *operator {
	o := &operator{policy: p, keyTTL: p.DNSKEYTTL, dataTTL: p.MaxZoneTTL, publishesCDS: true, counts: map[string]int{}}
	o.now, o.dsTTL, o.readsCDS, o.state, o.isStale = epoch, p.ParentDSTTL, true, &policy.State{}, true
	return o
}

func (o *operator) begin() *operator {
	o.open(o.policy, policy.View{Serial: firstSerial, DataTTL: o.dataTTL}, nil)
	o.makeKeys()
	return o
}

func fakeKey(number int, algorithm uint8, role keystate.Role) rr.KeyData {
	flags := uint16(rr.FlagZone)
	if role.Has(keystate.KSK) {
		flags |= rr.FlagSEP
	}
	return rr.NewKeyData(flags, rr.ProtocolDNSSEC, algorithm, binary.BigEndian.AppendUint16(nil, uint16(2*number)))
}

func (o *operator) makeKey(s *policy.State, rule policy.KeyRule) {
	o.made++
	key := policy.NewSpare(fmt.Sprint(rule.Role, o.made), fakeKey(o.made, rule.Algorithm.Number, rule.Role), rule.Role, o.now)
	o.files = append(slices.Clip(o.files), key)
	s.Keys = append(s.Keys, new(*key))
}

// makeKeys is what init and roll do.
func (o *operator) makeKeys() {
	s := o.state.Clone()
	d, err := policy.Decide(o.policy, s, policy.Evidence{}, o.now)
	if o.fail(err); err == nil {
		for _, rule := range d.Make {
			o.makeKey(&s, rule)
		}
		o.state = &s
	}
}

func (o *operator) roll(name string, compromised bool) {
	o.log("roll %s, compromised: %v", name, compromised)
	s := o.state.Clone()
	s.RequestRoll(named(&s, name), compromised, o.now)
	o.state = &s
	o.makeKeys()
}

func (o *operator) release() {
	s := o.state.Clone()
	s.Released = true
	o.state = &s
}

func named(s *policy.State, name string) *policy.Key {
	if i := slices.IndexFunc(s.Keys, func(k *policy.Key) bool { return k.Name == name }); i >= 0 {
		return s.Keys[i]
	}
	return nil
}

func (o *operator) hasFiles(key *policy.Key) bool {
	return slices.ContainsFunc(o.files, func(file *policy.Key) bool { return file.Name == key.Name })
}

// lifeOf returns what a key's .state file tells.
func lifeOf(key *policy.Key) keystate.Life {
	life := keystate.Life{Role: key.Role, Goal: keystate.Hidden}
	if key.Phase == policy.Wanted {
		life.Goal = keystate.Omnipresent
	}
	for kind := range keystate.RecordCount {
		life.Recorded[kind] = key.Record(kind).State
	}
	life.Timing[keystate.Created], life.Timing[keystate.Publish], life.Timing[keystate.Activate] = key.Created, key.Published, key.Active
	return life
}

func (o *operator) load() policy.State {
	var s policy.State
	if o.state != nil {
		s = o.state.Clone()
	}
	for _, file := range o.files {
		switch {
		case s.Find(file.DNSKEY) != nil:
		case o.keyStates != nil && o.keyStates.Find(file.DNSKEY) != nil:
			s.Keys = append(s.Keys, policy.AdoptKey(o.policy, file.Name, file.DNSKEY, lifeOf(o.keyStates.Find(file.DNSKEY)), o.now))
		default:
			s.Keys = append(s.Keys, policy.NewSpare(file.Name, file.DNSKEY, file.Role, o.now))
		}
	}
	s.Keys = slices.DeleteFunc(s.Keys, func(k *policy.Key) bool { return k.IsGone() && !o.hasFiles(k) })
	return s
}

func (o *operator) evidence(isOffline bool) policy.Evidence {
	e := policy.Evidence{OtherSigners: o.other, SignedUntil: o.signedUntil}
	if o.signed != nil {
		e.Written = &o.signed.View
	}
	if !isOffline {
		e.Servers, e.Parents = o.ask()
	}
	if o.sabotage.evidence != nil {
		o.sabotage.evidence(&e)
	}
	return e
}

func (o *operator) decide(e policy.Evidence) (*policy.Decision, error) {
	s := o.load()
	if o.state != nil {
		d, err := policy.Decide(o.policy, s, e, o.now)
		// A state that is older than its key files may call for a key that has been purged since.
		needsPurged := func(k *policy.Key) bool { return k.Records.DNSKEY.IsOn() && !k.Lost && !o.hasFiles(k) }
		if !errors.Is(err, policy.ErrStrangeKeys) && (err != nil || !o.isStale || !slices.ContainsFunc(d.Observed.Keys, needsPurged)) {
			return d, err
		}
	}
	s.Keys = slices.DeleteFunc(s.Keys, func(k *policy.Key) bool { return !o.hasFiles(k) })
	o.log("recover")
	o.counts["recoveries"]++
	s, err := policy.Recover(s, e, o.now)
	if errors.Is(err, policy.ErrSignerLost) && o.fullDisk != nil {
		o.log("the files are restored")
		o.disk, o.fullDisk = *o.fullDisk, nil
		return o.decide(e)
	}
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(s.Keys, func(k *policy.Key) bool { return k.Lost }) {
		o.counts["recoveries with lost keys"]++
	}
	return policy.Decide(o.policy, s, e, o.now)
}

func (o *operator) run(m mishap) {
	o.counts["runs"]++
	e := o.evidence(m.isOffline)
	d, err := o.decide(e)
	if o.fail(err); err != nil {
		return
	}
	o.last = d
	if o.journal != nil && len(d.Steps) > 0 {
		o.journal(d.Steps)
	}
	s := d.State.Clone()
	if m.stepsFail {
		s = d.Observed.Clone()
	}
	if o.trace != nil {
		o.log("run %+v: %s", m, describe(&s))
	}
	request := s.Request(o.policy)
	if o.policy.OfflineKSK && !o.followResponse(d, &s, &request) {
		return
	}
	o.write(&s, &e, request, m.signaturesAreDue)
	for _, rule := range d.Make {
		o.makeKey(&s, rule)
	}
	for _, key := range d.Purge {
		o.files = slices.DeleteFunc(slices.Clone(o.files), func(file *policy.Key) bool { return file.Name == key.Name })
		s.Forget(key.Name)
	}
	o.isStale = o.isStale || m.isKilled
	if !m.isKilled {
		o.save(s, e)
		o.isStale, o.keyStates = false, nil
	}
	o.checkRun(&s)
	if !o.readsCDS && len(request.Add)+len(request.Remove) > 0 {
		// The person makes the changes asked for, and leaves no DS for a key that the zone does not have.
		kept := o.comingDS().where(keySet(o.latest().Keys).has).without(slices.Concat(o.other, dataOf(request.Remove), dataOf(request.Add)))
		o.submit(o.withOther(slices.Concat(kept, dataOf(request.Add))), len(o.versions)-1)
	}
	o.deploy()
	o.poll()
	o.workOffQueue()
	o.pass(o.now)
}

func (o *operator) save(s policy.State, e policy.Evidence) {
	if o.sabotage.state != nil {
		o.sabotage.state(&s, o.now)
	}
	o.state = &s
	for i, parent := range e.Parents {
		o.isDSTTLKnown = o.isDSTTLKnown || parent.Problem == "" && o.parents.has[i] >= o.dsTTLSince
	}
}

// seen gives evidence by hand, which is true.
func (o *operator) seen(e policy.Evidence) {
	s, err := policy.Observe(o.policy, o.load(), e, o.now)
	if err == nil {
		o.log("seen %d servers, %d parents: %s", len(e.Servers), len(e.Parents), lazy(func() string { return describe(&s) }))
		o.save(s, e)
	}
}

func dataOf(keys []*policy.Key) (set keySet) {
	for _, key := range keys {
		set = append(set, key.DNSKEY)
	}
	return set
}

// withOther adds the second provider's key to a request, as the parent must keep its DS (RFC 8901 section 8).
func (o *operator) withOther(keys keySet) keySet {
	if len(keys) == 0 {
		return nil
	}
	return slices.Concat(keys, o.other)
}

func (o *operator) write(s *policy.State, e *policy.Evidence, request policy.Request, isDue bool) {
	v := &version{asked: o.withOther(dataOf(request.Keys)), isAsking: request.Publish}
	v.View = policy.View{Server: "the signed file", Keys: slices.Clone(o.other), KeyTTL: o.keyTTL, DataTTL: o.dataTTL}
	for _, key := range s.Keys {
		for kind, list := range []*[]rr.KeyData{&v.Keys, &v.KeySigners, &v.DataSigners} {
			if !key.Record(keystate.Record(kind)).IsOn() {
				continue
			}
			*list = append(*list, key.DNSKEY)
			if list != &v.Keys && !o.hasFiles(key) {
				o.fail(fmt.Errorf("%s is to sign, but has no files", key.Name))
			}
		}
		if key.Records.DNSKEY.IsOn() && key.Role.Has(keystate.ZSK) {
			v.zsks = append(v.zsks, key.DNSKEY)
		}
	}
	if len(v.Keys) == 0 {
		v.KeyTTL = 0
	}
	if request.Publish && o.publishesCDS {
		v.HasRequest, v.Requested = true, v.asked
	}
	if o.signed != nil && !isDue && !s.HasUnwritten() && isSameZone(&v.View, &o.signed.View) && o.signed.Serial == *s.Serial {
		s.Written(o.signed.Serial, v.KeyTTL, v.DataTTL)
		return
	}
	v.Serial = o.versions[0].Serial // that of the source
	newest := e.Newest()
	if newest != nil {
		v.Serial = newest.Serial
	}
	if s.Serial != nil && (newest == nil || s.Serial.Since(v.Serial) > 0) {
		v.Serial = *s.Serial
	}
	v.Serial++
	v.model = modelOf(&v.View)
	o.log("write %d, asking for %v: %v", v.Serial, v.asked, v.isAsking)
	o.checkZone(v)
	o.versions, o.signed = append(o.versions, v), v
	s.Written(v.Serial, v.KeyTTL, v.DataTTL)
}

func isSameZone(a, b *policy.View) bool {
	return keySet(a.Keys).equals(b.Keys) && keySet(a.KeySigners).equals(b.KeySigners) && keySet(a.DataSigners).equals(b.DataSigners) &&
		a.HasRequest == b.HasRequest && keySet(a.Requested).equals(b.Requested) && a.KeyTTL == b.KeyTTL && a.DataTTL == b.DataTTL
}

type lazy func() string

func (l lazy) String() string { return l() }

// describe gives a letter for the state of each record, which is a capital while the change is unseen.
func describe(s *policy.State) (text string) {
	for _, key := range s.Keys {
		var letters []byte
		for kind := range keystate.RecordCount {
			r := key.Record(kind)
			letters = append(letters, r.State[0])
			if r.IsUnseen() {
				letters[kind] -= 'a' - 'A'
			}
		}
		text += fmt.Sprintf("%s%v %s %s; ", key.Name, keySet{key.DNSKEY}, key.Phase, letters)
	}
	return text
}
