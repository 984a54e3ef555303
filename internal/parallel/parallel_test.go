package parallel

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

func TestMapCoversTheRangeInOrder(t *testing.T) {
	got, err := Map(t.Context(), 10, 4, func(_ *struct{}, c Chunk) Chunk { return c })
	if want := []Chunk{{0, 0, 4}, {1, 4, 8}, {2, 8, 10}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if got := Trace(recover()).Value; got != "broken" {
			t.Errorf("recovered %v", got)
		}
	}()
	_ = Do(WithThreads(t.Context(), 2), func(context.Context) error { return nil }, func(context.Context) error { panic("broken") })
}

func TestTheFirstErrorStopsTheRest(t *testing.T) {
	const threads = 4
	cause := errors.New("broken")
	var calls atomic.Int64
	err := Chunks(WithThreads(t.Context(), threads), 1000, 1, func(ctx context.Context, _ *struct{}, c Chunk) error {
		calls.Add(1)
		if c.Index == 0 {
			return cause
		}
		<-ctx.Done()
		return ctx.Err()
	})
	if !errors.Is(err, cause) || calls.Load() > threads {
		t.Errorf("got %v after %d calls", err, calls.Load())
	}
}

func TestEachJobHasItsOwnThreads(t *testing.T) {
	for _, threads := range []int{1, 3, 7} {
		// Every goroutine waits in its first chunk for the others, so none can take all the work.
		var started atomic.Int64
		var all sync.WaitGroup
		all.Add(threads)
		_, err := Map(WithThreads(t.Context(), threads), 100, 1, func(seen *bool, _ Chunk) bool {
			if !*seen && started.Add(1) <= int64(threads) {
				all.Done()
				all.Wait()
			}
			*seen = true
			return true
		})
		if err != nil || started.Load() != int64(threads) {
			t.Errorf("%d goroutines for %d threads, %v", started.Load(), threads, err)
		}
	}
}
