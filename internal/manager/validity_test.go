package manager

import "testing"

func TestJitteredSignaturesAreRenewedTogether(t *testing.T) {
	s := newSite(t, twoKeys, "")
	s.ok(s.init())
	r := s.settle()
	for range 6 {
		s.now = r.NextRun
		r = s.ok(s.run())
		equal(t, "changed", r.Changed, true)
		if wait := r.NextRun.Sub(s.now); wait < day {
			t.Fatalf("the next run is due in %s", wait)
		}
	}
}
