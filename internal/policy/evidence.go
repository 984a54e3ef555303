package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// Evidence is what one run has learnt. A list that is empty says nothing; one that is not has every server.
type Evidence struct {
	Servers []View
	Parents []ParentView
	// Written is the signed zone's file, if there is one. It shows no more than what may be served soon.
	Written *View
	// OtherSigners are the keys of a second provider (RFC 8901), which are no strangers.
	OtherSigners []rr.KeyData
	// SignedUntil is when the first signature expires in the zone that the state was last written to, if that is known.
	SignedUntil time.Time
}

// A View is a zone's apex as one server serves it.
type View struct {
	Server string
	// Problem says why the server gave no answer. If it is set, nothing else but Server is.
	Problem string

	Serial rr.Serial
	Keys   []rr.KeyData
	// KeySigners and DataSigners have made authentic signatures of the DNSKEY RRset and of the SOA.
	KeySigners, DataSigners []rr.KeyData
	// HasRequest says that there is a CDS or CDNSKEY RRset, and Requested which keys it asks a DS for.
	HasRequest bool
	Requested  []rr.KeyData
	// DataTTL is the longest TTL, other than KeyTTL, that the server is known to give.
	KeyTTL, DataTTL time.Duration
	// Expires is when the first of its signatures at the apex does; zero if there are none.
	Expires time.Time
}

// A ParentView is the zone's DS RRset as one server of the parent serves it.
type ParentView struct {
	Server  string
	Problem string // as in a View

	// Keys are ours that have a DS under any digest, and Usable those that have one that their resolvers know.
	Keys, Usable []rr.KeyData
	Strangers    int // how many records are for no key of ours
	TTL          time.Duration
}

func contains(keys []rr.KeyData, key rr.KeyData) bool { return slices.ContainsFunc(keys, key.SameKey) }

// has reports whether the view has a record of a key. For the DS, that is whether it asks for one.
func (v *View) has(key *Key, kind keystate.Record) bool {
	return contains(v.keysWith(kind), key.DNSKEY)
}

func (v *View) keysWith(kind keystate.Record) []rr.KeyData {
	return [...][]rr.KeyData{v.Keys, v.KeySigners, v.DataSigners, v.Requested}[kind]
}

// isOtherProviders reports whether the view is of the zone as the second provider signs it.
func (e *Evidence) isOtherProviders(v *View) bool {
	return len(v.DataSigners) > 0 && !slices.ContainsFunc(v.DataSigners, func(key rr.KeyData) bool { return !contains(e.OtherSigners, key) })
}

// ownViews returns the answers of the servers that serve the zone as we sign it.
func (e *Evidence) ownViews() (views []*View) {
	for i := range e.Servers {
		if v := &e.Servers[i]; v.Problem == "" && !e.isOtherProviders(v) {
			views = append(views, v)
		}
	}
	return views
}

// Newest returns the view with the highest serial, be it served or only written, or nil if there is none.
// Of several it prefers the written one, as a server may have spoilt its copy.
func (e *Evidence) Newest() *View {
	newest := e.Written
	for _, v := range e.ownViews() {
		if newest == nil || v.Serial.Since(newest.Serial) > 0 {
			newest = v
		}
	}
	return newest
}

// parentHasNoDS reports whether every server of the parent has said so.
func (e *Evidence) parentHasNoDS() bool {
	return len(e.Parents) > 0 && !slices.ContainsFunc(e.Parents, func(v ParentView) bool { return v.Problem != "" || len(v.Keys)+v.Strangers > 0 })
}

// A verdict is what the servers say of one record.
type verdict struct {
	contradicted bool     // some server serves otherwise than is written
	behind       []string // the servers that have yet to confirm it, with the reason if there is one
	confirmed    bool
}

func (v *verdict) note(server, problem string, agrees, isCurrent bool) {
	switch {
	case problem != "":
		v.behind = append(v.behind, server+" "+problem)
	case !agrees || !isCurrent:
		v.contradicted, v.behind = v.contradicted || !agrees, append(v.behind, server)
	default:
		v.confirmed = true
	}
	v.confirmed = v.confirmed && len(v.behind) == 0
}

// verdictOnSerial asks whether each of our servers has the zone with a serial, or a later one.
func (e *Evidence) verdictOnSerial(serial *rr.Serial) (v verdict) {
	for i := range e.Servers {
		if view := &e.Servers[i]; !e.isOtherProviders(view) {
			v.note(view.Server, view.Problem, true, serial != nil && view.Serial.Since(*serial) >= 0)
		}
	}
	return v
}

// verdictOn compares a record with what each server serves.
func (e *Evidence) verdictOn(key *Key, kind keystate.Record) (v verdict) {
	r := key.Record(kind)
	if kind == keystate.DS {
		for _, parent := range e.Parents {
			v.note(parent.Server, parent.Problem, r.IsOn() && contains(parent.Usable, key.DNSKEY) || !r.IsOn() && !contains(parent.Keys, key.DNSKEY), true)
		}
		return v
	}
	for i := range e.Servers {
		switch view := &e.Servers[i]; {
		case !e.isOtherProviders(view):
			v.note(view.Server, view.Problem, view.has(key, kind) == r.IsOn(), !r.IsChanging() || r.Serial != nil && view.Serial.Since(*r.Serial) >= 0)
		case kind == keystate.DNSKEY && r.IsOn() && key.Role.Has(keystate.ZSK) && !view.has(key, kind):
			// Resolvers may get the keys from one provider and the data from the other.
			v.note(view.Server+" (the other provider)", "", false, true)
		}
	}
	return v
}
