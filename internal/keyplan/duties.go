package keyplan

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// assignDuties says of each key which kinds of RRset it signs.
func (p *Plan) assignDuties() {
	withKSK := algorithmsWith(p.Keys, func(k *Key) bool { return k.Role.Has(keystate.KSK) && (k.IsPublished() || k.Signs()) })
	withZSK := algorithmsWith(p.Keys, func(k *Key) bool { return !k.Role.Has(keystate.KSK) && k.IsPublished() && k.Signs() })
	for _, key := range p.Keys {
		switch {
		case !key.Signs():
		case key.Data.IsRevoked():
			key.Duties = SignDNSKEY // and nothing else (RFC 5011 section 2.1)
		case key.Role == keystate.CSK && p.followsStates(key):
			// A key manager moves the two kinds of signature one by one, so each has its own state.
			if key.States[keystate.ZRRSIG].IsServed() {
				key.Duties |= SignData
			}
			if key.States[keystate.KRRSIG].IsServed() {
				key.Duties |= SignDNSKEY | SignCDS
			}
		default:
			// As in BIND, a combined key leaves the data to a zone-signing key if there is one.
			if key.Role == keystate.ZSK || key.Role == keystate.CSK && !withZSK[key.algorithmID()] || p.opts.IgnoreKSKFlag {
				key.Duties |= SignData
			}
			if key.Role.Has(keystate.KSK) || !withKSK[key.algorithmID()] || key.Duties.Has(SignData) && !p.opts.KSKOnly {
				key.Duties |= SignDNSKEY | SignCDS
			}
		}
	}
}

// followsStates reports whether a key manager's states, and not its dates or the user, decide what a key does.
func (p *Plan) followsStates(key *Key) bool {
	return p.opts.FollowDates && !key.Named && key.File != nil && key.File.HasStates()
}

// DSKeys returns the keys for which the parent should have a DS: of each algorithm the KSKs,
// those yet to be published too, or all keys if it has no KSK.
func (p *Plan) DSKeys() []*Key {
	usable := slices.DeleteFunc(slices.Clone(p.Keys), func(k *Key) bool { return k.IsDeleted() || ds.CheckKey(k.Data) != nil })
	withKSK := algorithmsWith(usable, func(k *Key) bool { return k.Role.Has(keystate.KSK) })
	return slices.DeleteFunc(usable, func(k *Key) bool { return !k.Role.Has(keystate.KSK) && withKSK[k.algorithmID()] })
}
