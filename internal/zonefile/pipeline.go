package zonefile

import (
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// A pipeline passes a stream of jobs through three stages. A few Job values,
// each with its own scratch space, are used over and over, so memory is bounded.
type pipeline[Job any] struct {
	take    func(*Job) (ok bool)   // gets the next job; one goroutine at a time
	process func(*Job)             // all goroutines at once
	deliver func(*Job) (more bool) // one at a time, in the order of taking
}

// jobsPerWorker lets a goroutine go on while its last job waits for its turn.
const jobsPerWorker = 2

// A flow is one run of a pipeline.
type flow[Job any] struct {
	pipeline[Job]
	free chan *Job     // nil stands for one that is yet to be made
	over chan struct{} // closed once no more jobs are to be taken
	end  func()        // closes over

	taking sync.Mutex
	taken  int

	queueing  sync.Mutex
	ready     map[int]*Job // processed, by number
	delivered int
}

func (p pipeline[Job]) run() {
	tasks := make([]func(), parallel.Workers())
	f := &flow[Job]{pipeline: p, free: make(chan *Job, jobsPerWorker*len(tasks)), over: make(chan struct{}), ready: map[int]*Job{}}
	f.end = sync.OnceFunc(func() { close(f.over) })
	for range cap(f.free) {
		f.free <- nil
	}
	for i := range tasks {
		tasks[i] = f.work
	}
	parallel.Do(tasks...)
}

func (f *flow[Job]) work() {
	// Deferred, so that a panic does not leave the others waiting.
	defer f.end()
	for job, number := f.next(); job != nil; job, number = f.next() {
		f.process(job)
		// Whoever holds the job that is due delivers it, and then those that waited for it.
		for due := f.enqueue(job, number); due != nil; due = f.advance(due) {
			if !f.deliver(due) {
				return
			}
		}
	}
}

// next takes a job, or returns nil.
func (f *flow[Job]) next() (job *Job, number int) {
	f.taking.Lock()
	defer f.taking.Unlock()
	select {
	case <-f.over:
		return nil, 0
	default:
	}
	select {
	case <-f.over:
		return nil, 0
	case job = <-f.free:
	}
	if job == nil {
		job = new(Job)
	}
	if !f.take(job) {
		return nil, 0
	}
	f.taken++
	return job, f.taken - 1
}

// enqueue returns job if it is due, and otherwise keeps it.
func (f *flow[Job]) enqueue(job *Job, number int) *Job {
	f.queueing.Lock()
	defer f.queueing.Unlock()
	if number == f.delivered {
		return job
	}
	f.ready[number] = job
	return nil
}

// advance frees a delivered job, and returns the next if that is ready.
func (f *flow[Job]) advance(done *Job) *Job {
	f.free <- done
	f.queueing.Lock()
	defer f.queueing.Unlock()
	f.delivered++
	due := f.ready[f.delivered]
	delete(f.ready, f.delivered)
	return due
}
