package webapi

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

func TestWithin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		service, limits := Service{Name: "the service"}, []time.Duration{time.Second, 2 * time.Second}
		hangs := 0
		call := func(ctx context.Context) error {
			if hangs == 0 {
				return nil
			}
			hangs--
			<-ctx.Done()
			return plugin.Errorf(plugin.ErrSessionLost, "cut off")
		}
		hangs = 1
		if err := service.Within(t.Context(), limits, call); err != nil {
			t.Errorf("after one hang: %v", err)
		}
		hangs = 3
		err := service.Within(t.Context(), limits, call)
		if !errors.Is(err, ErrNoAnswer) || errors.Is(err, plugin.ErrSessionLost) || err.Error() != "the service gave no answer for 3s" || hangs != 1 {
			t.Errorf("with %d hangs left: %v", hangs, err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := service.Within(ctx, limits, call); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled: %v", err)
		}
	})
}

func TestFollowUpIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for kind, want := range map[error]int{plugin.ErrThrottled: 6, plugin.ErrNotFound: 6, plugin.ErrDenied: 1, nil: 1} {
			calls := 0
			err := FollowUp(t.Context(), func() error { calls++; return kind }, plugin.ErrNotFound)
			if calls != want || !errors.Is(err, kind) {
				t.Errorf("%v: %d calls, and %v", kind, calls, err)
			}
		}
	})
}

func TestRetryAfter(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for value, want := range map[string]time.Duration{
		"3": 3 * time.Second, "Tue, 01 Jan 2030 00:00:07 GMT": 7 * time.Second,
		"": 0, "-1": 0, "soon": 0, "99999999999999999999": 0, "Mon, 31 Dec 2029 00:00:00 GMT": 0,
	} {
		if got := RetryAfter(http.Header{"Retry-After": {value}}, now); got != want {
			t.Errorf("%q: %v, want %v", value, got, want)
		}
	}
}

func TestQuote(t *testing.T) {
	if got := Quote("bad\n\ttoken \x1b[1m a/b+c or a%2Fb%2Bc\n", "", "a/b+c"); got != "bad token [1m [hidden] or [hidden]" {
		t.Errorf("got %q", got)
	}
	if got := Quote(strings.Repeat("é", 395)+"secret-at-the-cut", "secret-at-the-cut"); !strings.HasSuffix(got, "é[hidd...") {
		t.Errorf("got %q", got)
	}
}
