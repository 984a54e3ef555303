package zonefile

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// count runs an endless pipeline of numbers until it has delivered limit of them, and returns how many it took.
func count(t *testing.T, limit int, process func(*int)) (taken int) {
	delivered := 0
	pipeline[int]{
		take: func(job *int) bool {
			*job = taken
			taken++
			return true
		},
		process: process,
		deliver: func(job *int) bool {
			if *job != delivered || delivered == limit {
				t.Errorf("job %d is delivered in place %d", *job, delivered)
			}
			delivered++
			return delivered < limit
		},
	}.run()
	return taken
}

func TestPipelineKeepsOrderAndStops(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, workers := range []int{1, 2, 16} {
		runtime.GOMAXPROCS(workers)
		taken := count(t, 2000, func(job *int) {
			for range rand.NewPCG(uint64(*job), 0).Uint64() % 4 {
				runtime.Gosched()
			}
		})
		if taken < 2000 || taken > 2000+jobsPerWorker*workers {
			t.Errorf("%d workers took %d jobs", workers, taken)
		}
	}
}

func TestPipelinePassesOnAPanic(t *testing.T) {
	defer func() {
		if value := parallel.Trace(recover()).Value; value != "fault" {
			t.Errorf("recovered %v", value)
		}
	}()
	count(t, 100, func(job *int) {
		if *job == 10 {
			panic("fault")
		}
	})
}
