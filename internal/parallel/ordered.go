package parallel

import (
	"context"
	"sync"
)

// Ordered processes a stream of jobs side by side, and delivers them in the order of taking.
// A few Job values, each with its own scratch space, are used over and over, so memory is bounded.
type Ordered[Job any] struct {
	Take    func(*Job) (ok bool)   // gets the next job; one goroutine at a time
	Process func(*Job)             // all goroutines at once
	Deliver func(*Job) (more bool) // one goroutine at a time
}

// jobsPerThread lets a goroutine go on while its last job waits for its turn.
const jobsPerThread = 2

// An orderedRun is the state of one call of Run.
type orderedRun[Job any] struct {
	Ordered[Job]
	free chan *Job     // nil stands for a job that is yet to be made
	over chan struct{} // closed once no more jobs are to be taken
	end  func()        // closes over

	taking sync.Mutex
	taken  int

	queueing  sync.Mutex
	ready     map[int]*Job // processed, by number
	delivered int
}

// Run goes on until Take or Deliver says no more. It fails only if the context ends.
func (o Ordered[Job]) Run(ctx context.Context) error {
	threads := Threads(ctx)
	r := &orderedRun[Job]{Ordered: o, free: make(chan *Job, jobsPerThread*threads), over: make(chan struct{}), ready: map[int]*Job{}}
	r.end = sync.OnceFunc(func() { close(r.over) })
	for range cap(r.free) {
		r.free <- nil
	}
	return runCopies(ctx, threads, r.work)
}

func (r *orderedRun[Job]) work(ctx context.Context) error {
	// Deferred, so that a panic does not leave the others waiting.
	defer r.end()
	for ctx.Err() == nil {
		job, number := r.next()
		if job == nil {
			break
		}
		r.Process(job)
		// Whoever holds the job that is due delivers it, and then those that waited for it.
		for due := r.enqueue(job, number); due != nil; due = r.advance(due) {
			if !r.Deliver(due) {
				return nil
			}
		}
	}
	return nil
}

// next takes a job, or returns nil.
func (r *orderedRun[Job]) next() (job *Job, number int) {
	r.taking.Lock()
	defer r.taking.Unlock()
	select {
	case <-r.over:
		return nil, 0
	default:
	}
	select {
	case <-r.over:
		return nil, 0
	case job = <-r.free:
	}
	if job == nil {
		job = new(Job)
	}
	if !r.Take(job) {
		return nil, 0
	}
	r.taken++
	return job, r.taken - 1
}

// enqueue returns job if it is due, and otherwise keeps it.
func (r *orderedRun[Job]) enqueue(job *Job, number int) *Job {
	r.queueing.Lock()
	defer r.queueing.Unlock()
	if number == r.delivered {
		return job
	}
	r.ready[number] = job
	return nil
}

// advance frees a delivered job, and returns the next if that is ready.
func (r *orderedRun[Job]) advance(done *Job) *Job {
	r.free <- done
	r.queueing.Lock()
	defer r.queueing.Unlock()
	r.delivered++
	due := r.ready[r.delivered]
	delete(r.ready, r.delivered)
	return due
}
