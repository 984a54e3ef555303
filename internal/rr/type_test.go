package rr_test

import (
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

func TestEveryTypeReadsBack(t *testing.T) {
	for n := range 1 << 16 {
		name := rr.Type(n).String()
		for _, text := range []string{name, strings.ToLower(name)} {
			if got, ok := rr.ParseType([]byte(text)); !ok || int(got) != n {
				t.Errorf("%s: got %d, %v; want %d", text, got, ok, n)
			}
		}
	}
}

func TestParseTypeRefuses(t *testing.T) {
	for _, text := range []string{"", "N", "NSEC4", "TYPE", "TYPE+", "TYPE-1", "TYPE65536", "TYPE1x", "NSEC3PARAMS"} {
		if got, ok := rr.ParseType([]byte(text)); ok {
			t.Errorf("%q is read as %s", text, got)
		}
	}
}
