package cachemodel

import (
	"errors"
	"testing"
	"time"
)

const keyTTL, dataTTL, dsTTL = 10, 100, 1000

var start = time.Unix(1e9, 0)

// keys has a key for each letter. Capitals are of a second algorithm.
func keys(letters string) (list []Key) {
	for _, letter := range letters {
		key := Key{13, string(letter)}
		if letter < 'a' {
			key.Algorithm = 17
		}
		list = append(list, key)
	}
	return list
}

type change func(*Caches, time.Time) error

func zone(published, keySigners, dataSigners string) change {
	return func(c *Caches, now time.Time) error {
		return c.ServeZone("ns", &Zone{keys(published), keys(keySigners), keys(dataSigners), keyTTL * time.Second, dataTTL * time.Second}, now)
	}
}

func ds(letters string) change {
	return func(c *Caches, now time.Time) error {
		return c.ServeDS("parent", &DS{keys(letters), dsTTL * time.Second}, now)
	}
}

func TestEachStepIsSafeAfterItsTTLAndNotASecondBefore(t *testing.T) {
	for _, c := range []struct {
		name                    string
		zone, ds, first, second change
		wait                    time.Duration
	}{
		{"a new ZSK signs", zone("kz", "k", "z"), ds("k"), zone("kzy", "k", "z"), zone("kzy", "k", "y"), keyTTL},
		{"an old ZSK goes", zone("kzy", "k", "z"), ds("k"), zone("kzy", "k", "y"), zone("ky", "k", "y"), dataTTL},
		{"the DS changes", zone("kz", "k", "z"), ds("k"), zone("kjz", "kj", "z"), ds("j"), keyTTL},
		{"an old KSK goes", zone("kjz", "kj", "z"), ds("k"), ds("j"), zone("jz", "j", "z"), dsTTL},
		{"an old KSK stops signing", zone("kjz", "kj", "z"), ds("k"), ds("j"), zone("kjz", "j", "z"), dsTTL},
		{"the first DS comes", zone("", "", ""), ds(""), zone("k", "k", "k"), ds("k"), dataTTL},
		{"the zone is unsigned", zone("k", "k", "k"), ds("k"), ds(""), zone("", "", ""), dsTTL},
		{"a second algorithm gets a DS", zone("k", "k", "k"), ds("k"), zone("kK", "kK", "kK"), ds("kK"), dataTTL},
		{"one of two algorithms goes", zone("kK", "kK", "kK"), ds("kK"), ds("k"), zone("k", "k", "k"), dsTTL},
	} {
		for wait, want := range map[time.Duration]error{c.wait: nil, c.wait - 1: ErrBogus} {
			var caches Caches
			if err := errors.Join(c.zone(&caches, start), c.ds(&caches, start), c.first(&caches, start)); err != nil {
				t.Fatalf("%s: %v", c.name, err)
			}
			if err := c.second(&caches, start.Add(wait*time.Second)); !errors.Is(err, want) {
				t.Errorf("%s after %d s: got %v, want %v", c.name, wait, err, want)
			}
		}
	}
}

func TestWhatOneServerStillServesNeverRunsOut(t *testing.T) {
	var caches Caches
	old := &Zone{Keys: keys("kz"), KeySigners: keys("k"), DataSigners: keys("z"), KeyTTL: time.Second, DataTTL: time.Minute}
	if err := errors.Join(ds("k")(&caches, start), caches.ServeZone("lagging", old, start), zone("kzy", "k", "z")(&caches, start)); err != nil {
		t.Fatal(err)
	}
	later := start.AddDate(1, 0, 0)
	if err := zone("kzy", "k", "y")(&caches, later); !errors.Is(err, ErrBogus) {
		t.Errorf("got %v, want a failure", err)
	}
	if !caches.Holds(keys("y")[0], later) || caches.Holds(keys("x")[0], later) {
		t.Error("want y held, and x not")
	}
	if k, data, ds := caches.LongestTTLs(later); k != keyTTL*time.Second || data != dataTTL*time.Second || ds != dsTTL*time.Second {
		t.Errorf("the longest TTLs are %v, %v and %v", k, data, ds)
	}
}
