package policy

import (
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A State is all that is remembered of a zone's keys from one run to the next. Its JSON is a stored format.
type State struct {
	Keys []*Key `json:"keys"` // oldest first
	// Serial is that of the last zone written, or nil before the first.
	Serial *rr.Serial `json:"serial,omitempty"`
	// What caches may hold of the DNSKEY RRset, of any other data or denial, and of the DS RRset.
	KeyTTL  CachedTTL `json:"key_ttl,omitzero"`
	DataTTL CachedTTL `json:"data_ttl,omitzero"`
	DSTTL   CachedTTL `json:"ds_ttl,omitzero"`
	// OtherKeyTTL is that of the DNSKEY RRset as a second provider serves it.
	OtherKeyTTL CachedTTL `json:"other_key_ttl,omitzero"`
	// Released lets the steps that a manual policy holds be taken, once.
	Released bool `json:"released,omitempty"`
}

// A Phase says where a key is headed.
type Phase string

// The phases of a key.
const (
	Spare   Phase = "spare"   // made ahead, and never published
	Wanted  Phase = "wanted"  // on its way in, or in use
	Retired Phase = "retired" // on its way out; it serves until another key can do without it
)

// A Key is one key of the zone.
type Key struct {
	Name   string        `json:"name"` // of its files
	DNSKEY rr.KeyData    `json:"dnskey"`
	Role   keystate.Role `json:"role"`
	Phase  Phase         `json:"phase"`

	Roll        bool `json:"roll,omitempty"`        // a person has asked for its rollover
	Compromised bool `json:"compromised,omitempty"` // it takes on no new work, and goes by the shortest safe way
	Lost        bool `json:"lost,omitempty"`        // its secret is gone, so it signs nothing
	// Lifetime, in seconds, is that of the rule that it was last given. It tells apart rules that are otherwise alike.
	Lifetime *int64 `json:"lifetime,omitempty"`

	Created   time.Time `json:"created,omitzero"`
	Published time.Time `json:"published,omitzero"`
	Active    time.Time `json:"active,omitzero"` // from which its lifetime counts
	Retired   time.Time `json:"retired,omitzero"`
	Removed   time.Time `json:"removed,omitzero"`

	Records Records `json:"records"`
}

// Records has the state of each of a key's records. Those that its role lacks stay hidden.
type Records struct {
	DNSKEY Record `json:"dnskey"`
	KRRSIG Record `json:"krrsig"`
	ZRRSIG Record `json:"zrrsig"`
	DS     Record `json:"ds"`
}

// A Record is what we publish of one kind for a key, or for the DS what we ask of the parent, and how far caches have followed.
type Record struct {
	State   keystate.State `json:"state"`
	Changed time.Time      `json:"changed,omitzero"`
	// Serial is that of the first zone with the change. Servers count only from it on. It is nil until that is written.
	Serial *rr.Serial `json:"serial,omitempty"`
	// Until is when caches will have followed. It is zero until the change has been seen on every server.
	Until time.Time `json:"until,omitzero"`
	// IsRecall marks a change of a DS that takes back a request which the parent may still carry out. That the parent
	// agrees then proves nothing before Grace, which is zero until every server has dropped that request.
	IsRecall bool      `json:"recall,omitempty"`
	Grace    time.Time `json:"grace,omitzero"`
}

// NewSpare returns a key that has just been made.
func NewSpare(name string, dnskey rr.KeyData, role keystate.Role, now time.Time) *Key {
	hidden := Record{State: keystate.Hidden}
	return &Key{Name: name, DNSKEY: dnskey, Role: role, Phase: Spare, Created: now, Records: Records{hidden, hidden, hidden, hidden}}
}

// Record returns one of the key's records.
func (k *Key) Record(kind keystate.Record) *Record {
	return [...]*Record{&k.Records.DNSKEY, &k.Records.KRRSIG, &k.Records.ZRRSIG, &k.Records.DS}[kind]
}

// Has reports whether a key of this role has such a record.
func (k *Key) Has(kind keystate.Record) bool {
	return kind == keystate.DNSKEY || k.Role.Has(keystate.ZSK) && kind == keystate.ZRRSIG || k.Role.Has(keystate.KSK) && kind != keystate.ZRRSIG
}

// Bits returns the size of the key.
func (k *Key) Bits() int {
	if a := k.algorithm(); a != nil {
		return a.KeyBits(k.DNSKEY.Public())
	}
	return 0
}

func (k *Key) algorithm() *algorithm.Algorithm {
	return algorithm.ForKey(k.DNSKEY.Algorithm(), k.DNSKEY.Public())
}

// AlgorithmName returns the mnemonic of the key's algorithm, or its number.
func (k *Key) AlgorithmName() string {
	if a := k.algorithm(); a != nil {
		return a.Mnemonic
	}
	return algorithm.Name(k.DNSKEY.Algorithm())
}

func (k *Key) String() string {
	return fmt.Sprintf("%s %d (%s)", k.Role, k.DNSKEY.Tag(), k.AlgorithmName())
}

// IsGone reports whether no server and no cache has anything of the key.
func (k *Key) IsGone() bool {
	r := &k.Records
	return r.DNSKEY.isHidden() && r.KRRSIG.isHidden() && r.ZRRSIG.isHidden() && r.DS.isHidden()
}

// IsOn reports whether the record is in the zone that is written or, for a DS, is asked of the parent.
func (r *Record) IsOn() bool { return r.State.IsServed() }

// IsChanging reports whether some server or cache may still differ from what is written.
func (r *Record) IsChanging() bool {
	return r.State == keystate.Rumoured || r.State == keystate.Unretentive
}

// IsUnseen reports whether the record's change has yet to be seen on every server.
func (r *Record) IsUnseen() bool { return r.IsChanging() && r.Until.IsZero() }

func (r *Record) isUnwritten() bool { return r.IsChanging() && r.Serial == nil }

func (r *Record) isEverywhere() bool { return r.State == keystate.Omnipresent }

func (r *Record) isHidden() bool { return r.State == keystate.Hidden }

// turn changes what is published. The wait begins only once that is written and seen.
func (r *Record) turn(on bool, now time.Time) {
	*r = Record{State: keystate.Unretentive, Changed: now}
	if on {
		r.State = keystate.Rumoured
	}
}

// ask changes what the parent is asked for.
func (r *Record) ask(on bool, now time.Time) {
	isRecall := r.IsUnseen() && r.Serial != nil || r.IsRecall
	r.turn(on, now)
	r.IsRecall = isRecall
}

// doubt starts the record's wait anew, as some server does not serve what is written.
func (r *Record) doubt(now time.Time) {
	if !r.IsChanging() {
		serial := r.Serial
		r.turn(r.IsOn(), now)
		r.Serial = serial
	}
	r.Until = time.Time{}
}

// Clone returns a copy that shares nothing that changes.
func (s State) Clone() State {
	keys := make([]Key, len(s.Keys))
	s.Keys = slices.Clone(s.Keys)
	for i, key := range s.Keys {
		keys[i] = *key
		s.Keys[i] = &keys[i]
	}
	return s
}

// Find returns the key that has a public key, or nil.
func (s *State) Find(dnskey rr.KeyData) *Key {
	return s.first(func(k *Key) bool { return k.DNSKEY.SameKey(dnskey) })
}

func (s *State) first(match func(*Key) bool) *Key {
	if i := slices.IndexFunc(s.Keys, match); i >= 0 {
		return s.Keys[i]
	}
	return nil
}

// peer reports whether some other key of k's algorithm matches.
func (s *State) peer(k *Key, match func(*Key) bool) bool {
	return slices.ContainsFunc(s.Keys, func(other *Key) bool { return other != k && other.algorithm() == k.algorithm() && match(other) })
}

// Written notes that the zone has been written as the state says, with the
// TTL of its DNSKEY RRset and the longest of any other record or denial.
func (s *State) Written(serial rr.Serial, keyTTL, dataTTL time.Duration) {
	s.Serial = &serial
	for _, key := range s.Keys {
		for kind := range keystate.RecordCount {
			if r := key.Record(kind); r.isUnwritten() {
				r.Serial = &serial
			}
		}
	}
	s.KeyTTL.set(keyTTL, &serial)
	s.DataTTL.set(dataTTL, &serial)
}

// HasUnwritten reports whether the state has a change that is in no zone yet. A new request to the parent
// counts even without CDS records: only a new serial shows a later run that its state has missed it.
func (s *State) HasUnwritten() bool {
	return s.Serial == nil || slices.ContainsFunc(s.Keys, func(k *Key) bool {
		r := &k.Records
		return r.DNSKEY.isUnwritten() || r.KRRSIG.isUnwritten() || r.ZRRSIG.isUnwritten() || r.DS.isUnwritten()
	})
}

// RequestRoll has a key replaced at the next run.
func (s *State) RequestRoll(key *Key, compromised bool, now time.Time) {
	key.Roll, key.Compromised = true, key.Compromised || compromised
	if key.Phase == Spare {
		key.Phase, key.Removed = Retired, now
	}
}
