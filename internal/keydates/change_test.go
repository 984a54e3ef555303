package keydates

import (
	"errors"
	"maps"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

func TestSpaced(t *testing.T) {
	const day, publish, activate = 24 * time.Hour, keystate.Publish, keystate.Activate
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	on := func(days time.Duration) time.Time { return now.Add(days * day) }
	for _, c := range []struct {
		given, want Dates
		err         error
	}{
		{Dates{publish: on(0)}, Dates{publish: on(0), activate: on(7)}, nil},
		{Dates{activate: on(7)}, Dates{publish: on(0), activate: on(7)}, nil},
		{Dates{publish: on(-9), activate: on(9)}, Dates{publish: on(-9), activate: on(9)}, nil},
		{Dates{keystate.Delete: on(1)}, Dates{keystate.Delete: on(1)}, nil},
		{Dates{publish: {}, activate: on(1)}, Dates{publish: {}, activate: on(1)}, nil},
		{Dates{activate: on(6)}, nil, ErrActivationTooSoon},
		{Dates{publish: on(-1)}, nil, ErrActivationTooSoon},
		{Dates{publish: on(10), activate: on(16)}, nil, ErrDatesTooClose},
	} {
		if got, err := c.given.Spaced(now, 7*day); !errors.Is(err, c.err) || !maps.Equal(got, c.want) {
			t.Errorf("%v gives %v, %v", c.given, got, err)
		}
	}
}
