package parallel

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"testing"
)

// count runs an endless stream of numbers until it has delivered limit of them, and returns how many it took.
func count(t *testing.T, threads, limit int, process func(*int)) (taken int) {
	delivered := 0
	err := Ordered[int]{
		Take: func(job *int) bool {
			*job = taken
			taken++
			return true
		},
		Process: process,
		Deliver: func(job *int) bool {
			if *job != delivered || delivered == limit {
				t.Errorf("job %d is delivered in place %d", *job, delivered)
			}
			delivered++
			return delivered < limit
		},
	}.Run(WithThreads(t.Context(), threads))
	if err != nil {
		t.Error(err)
	}
	return taken
}

func TestOrderedKeepsOrderAndStops(t *testing.T) {
	for _, threads := range []int{1, 2, 16} {
		taken := count(t, threads, 2000, func(job *int) {
			for range rand.NewPCG(uint64(*job), 0).Uint64() % 4 {
				runtime.Gosched()
			}
		})
		if taken < 2000 || taken > 2000+jobsPerThread*threads {
			t.Errorf("%d threads took %d jobs", threads, taken)
		}
	}
}

func TestOrderedPassesOnAPanic(t *testing.T) {
	defer func() {
		if value := Trace(recover()).Value; value != "fault" {
			t.Errorf("recovered %v", value)
		}
	}()
	count(t, 2, 100, func(job *int) {
		if *job == 10 {
			panic("fault")
		}
	})
}

func TestOrderedEndsWithItsContext(t *testing.T) {
	cause := errors.New("enough")
	ctx, stop := context.WithCancelCause(WithThreads(t.Context(), 4))
	err := Ordered[int]{
		Take:    func(*int) bool { return true },
		Process: func(*int) { stop(cause) },
		Deliver: func(*int) bool { return true },
	}.Run(ctx)
	if !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
}
