// Package cachemodel tells, for tests, whether any resolver can fail to validate a zone. It is told what each server
// serves from when on, and knows nothing of how keys are managed.
//
// A resolver fetches the DS RRset, the DNSKEY RRset and the data each from any server at any time, and keeps each for
// up to its TTL (RFC 1035 section 3.2.1, RFC 2308 section 5). So it may hold any mix of what has not run out.
package cachemodel

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// ErrBogus is the cause of every error here: some resolver fails.
var ErrBogus = errors.New("bogus")

// A Key is a public key.
type Key struct {
	Algorithm uint8
	Public    string
}

func (k Key) String() string { return fmt.Sprintf("%d/%.4x", k.Algorithm, k.Public) }

// A Zone is one version of a zone. One without keys is unsigned.
type Zone struct {
	Keys, KeySigners, DataSigners []Key
	// DataTTL is the longest of any answer but the DNSKEY RRset, denials included.
	KeyTTL, DataTTL time.Duration
}

// A DS is one version of the DS RRset. One without keys makes the zone insecure.
type DS struct {
	Keys []Key
	TTL  time.Duration
}

// Caches holds all that any resolver may have. Its zero value is empty, and its clock must not go back.
type Caches struct {
	keys, data pool[Zone]
	ds         pool[DS]
}

// A pool has the versions of one RRset that are served or may be cached.
type pool[Version any] []entry[Version]

type entry[Version any] struct {
	version *Version
	server  string
	ttl     time.Duration
	expires time.Time // zero while it is served
}

func (p *pool[Version]) serve(server string, version *Version, ttl time.Duration, now time.Time) {
	for i := range *p {
		if e := &(*p)[i]; e.server == server && e.expires.IsZero() {
			e.expires = now.Add(e.ttl)
		}
	}
	*p = append(*p, entry[Version]{version: version, server: server, ttl: ttl})
}

// live returns each version that has not run out, once.
func (p *pool[Version]) live(now time.Time) []*Version {
	*p = slices.DeleteFunc(*p, func(e entry[Version]) bool { return !e.expires.IsZero() && !now.Before(e.expires) })
	versions := make([]*Version, 0, len(*p))
	for _, e := range *p {
		if !slices.Contains(versions, e.version) {
			versions = append(versions, e.version)
		}
	}
	return versions
}

func (p pool[Version]) longest() (ttl time.Duration) {
	for _, e := range p {
		ttl = max(ttl, e.ttl)
	}
	return ttl
}

// ServeZone has a server serve a zone from now on. Only then can a new mix arise, so it reports any that fails.
func (c *Caches) ServeZone(server string, z *Zone, now time.Time) error {
	isKnown := slices.Contains(c.keys.live(now), z) && slices.Contains(c.data.live(now), z)
	keyTTL := z.KeyTTL
	if len(z.Keys) == 0 {
		keyTTL = z.DataTTL // that there are no keys is a denial like any other
	}
	c.keys.serve(server, z, keyTTL, now)
	c.data.serve(server, z, z.DataTTL, now)
	if isKnown {
		return nil
	}
	ds, only := c.ds.live(now), []*Zone{z}
	return errors.Join(check(ds, only, c.data.live(now)), check(ds, c.keys.live(now), only))
}

// ServeDS has a server of the parent serve a DS RRset from now on, and reports any mix that fails.
func (c *Caches) ServeDS(server string, ds *DS, now time.Time) error {
	c.ds.serve(server, ds, ds.TTL, now)
	return c.TryDS(ds, now)
}

// TryDS reports any mix that would fail if the parent served a DS RRset now.
func (c *Caches) TryDS(ds *DS, now time.Time) error {
	return check([]*DS{ds}, c.keys.live(now), c.data.live(now))
}

// Holds reports whether a server or a cache may have a key, a signature by it or a DS for it.
func (c *Caches) Holds(key Key, now time.Time) bool {
	return slices.ContainsFunc(c.keys.live(now), func(z *Zone) bool { return slices.Contains(z.Keys, key) }) ||
		slices.ContainsFunc(c.data.live(now), func(z *Zone) bool { return slices.Contains(z.DataSigners, key) }) ||
		slices.ContainsFunc(c.ds.live(now), func(ds *DS) bool { return slices.Contains(ds.Keys, key) })
}

// LongestTTLs returns the longest TTL with which anything that is served or cached was given out.
func (c *Caches) LongestTTLs(now time.Time) (keys, data, ds time.Duration) {
	for _, z := range c.keys.live(now) {
		keys = max(keys, z.KeyTTL)
	}
	c.data.live(now)
	c.ds.live(now)
	return keys, c.data.longest(), c.ds.longest()
}

func check(dsSets []*DS, keySets, dataSets []*Zone) error {
	for _, ds := range dsSets {
		for _, keys := range keySets {
			for _, data := range dataSets {
				if err := validateForEach(ds, keys, data); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// validateForEach tries a resolver that knows every algorithm, and then one for each algorithm that has a DS.
// To any other resolver the zone is insecure (RFC 4035 section 5.2).
func validateForEach(ds *DS, keys, data *Zone) error {
	if len(ds.Keys) > 0 && !validates(ds, keys, data, func(Key) bool { return true }) {
		return bogus("every algorithm", ds, keys, data)
	}
	for _, entry := range ds.Keys {
		if !validates(ds, keys, data, func(k Key) bool { return k.Algorithm == entry.Algorithm }) {
			return bogus(fmt.Sprint("only algorithm ", entry.Algorithm), ds, keys, data)
		}
	}
	return nil
}

// validates follows the chain from a DS to a key that signs the keys, and from those to the data (RFC 4035 sections 5.2 and 5.3).
func validates(ds *DS, keys, data *Zone, knows func(Key) bool) bool {
	isUsable := func(k Key) bool { return knows(k) && slices.Contains(keys.Keys, k) }
	return slices.ContainsFunc(ds.Keys, func(k Key) bool { return isUsable(k) && slices.Contains(keys.KeySigners, k) }) &&
		slices.ContainsFunc(data.DataSigners, isUsable)
}

func bogus(resolver string, ds *DS, keys, data *Zone) error {
	return fmt.Errorf("%w for a resolver that knows %s and has DS %v, keys %v signed by %v, and data signed by %v",
		ErrBogus, resolver, ds.Keys, keys.Keys, keys.KeySigners, data.DataSigners)
}
