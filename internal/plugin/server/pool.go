package server

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"time"
)

const (
	// A store gets a session for each latencyPerSession that its fastest signing call takes. That aims at
	// 4,000 calls a second, and leaves a store that is only busy computing with one for each core.
	latencyPerSession = 250 * time.Microsecond
	// inputsPerSession is how many inputs must wait for each session before another is worth opening.
	inputsPerSession = 4
	// callsToRegain is how many calls must succeed before a ceiling that was lowered rises by one.
	callsToRegain = 100
)

// cores is read at the start, since a store that calls a library raises GOMAXPROCS.
var cores = runtime.GOMAXPROCS(0)

// A call is one round trip to the store.
type call func(context.Context, Session) error

// A job is the calls of one request.
type job struct {
	address string
	inputs  int    // to be signed
	once    bool   // a call that may have reached the store must not be repeated
	alive   func() // tells the client that the work goes on

	calls int
	left  int // calls that have not ended
	err   error
	done  chan struct{}
}

// weight is the number of inputs in each call, on average.
func (j *job) weight() int { return max(j.inputs/j.calls, 1) }

type task struct {
	job      *job
	call     call
	failures int
}

// A pool runs calls, in their order, on the sessions of one place. Each session has a worker.
type pool struct {
	ctx         context.Context
	open        func(address string) (Session, error)
	maxSessions int
	running     *sync.WaitGroup

	mutex     sync.Mutex
	changed   *sync.Cond
	queue     []task
	workers   int
	idle      int           // workers that wait for a task
	waiting   int           // about as many as the inputs in the queue
	reachable bool          // whether a call has succeeded
	ceiling   int           // on workers; it falls when the store throttles or refuses a session
	credit    int           // calls that have succeeded since the ceiling moved
	fastest   time.Duration // of the calls that signed; zero until one has
	pacing
}

func newPool(ctx context.Context, open func(string) (Session, error), maxSessions int, running *sync.WaitGroup) *pool {
	p := &pool{ctx: ctx, open: open, maxSessions: maxSessions, ceiling: maxSessions, running: running}
	p.changed = sync.NewCond(&p.mutex)
	context.AfterFunc(ctx, func() {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		p.changed.Broadcast()
	})
	return p
}

// run returns when all the calls have succeeded, or one has failed for good.
func (p *pool) run(j *job, calls []call) error {
	if len(calls) == 0 {
		return nil
	}
	j.calls, j.left, j.done = len(calls), len(calls), make(chan struct{})
	p.mutex.Lock()
	for _, c := range calls {
		p.queue = append(p.queue, task{job: j, call: c})
	}
	p.waiting += j.calls * j.weight()
	p.grow()
	p.changed.Broadcast()
	p.mutex.Unlock()
	select {
	case <-j.done:
		return j.err
	case <-p.ctx.Done():
		return context.Cause(p.ctx)
	}
}

// grow starts the workers that the queue and the store's latency call for. The caller holds the mutex.
func (p *pool) grow() {
	wanted := 1
	if p.reachable {
		wanted = max(1, min(p.limit(), p.waiting/inputsPerSession, p.workers-p.idle+len(p.queue)))
	}
	for ; p.workers < wanted; p.workers++ {
		p.running.Go(p.work)
	}
}

// limit is the most workers that are of use.
func (p *pool) limit() int { return min(p.ceiling, max(cores, int(p.fastest/latencyPerSession))) }

// next waits for a task. It reports false, having counted the worker out, if that should end.
func (p *pool) next() (task, bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for p.ctx.Err() == nil && p.workers <= p.limit() {
		if len(p.queue) == 0 {
			p.idle++
			p.changed.Wait()
			p.idle--
			continue
		}
		t := p.queue[0]
		p.queue[0], p.queue = task{}, p.queue[1:]
		p.waiting -= t.job.weight()
		if t.job.err == nil {
			return t, true
		}
	}
	p.workers--
	return task{}, false
}

func (p *pool) work() {
	var session Session
	var proven bool // whether a call has succeeded in it
	closeSession := func() {
		if session != nil {
			session.Close()
			session, proven = nil, false
		}
	}
	defer closeSession()
	for {
		t, ok := p.next()
		if !ok {
			return
		}
		err := p.awaitTurn(t.job)
		if err == nil && session == nil {
			var opened Session
			opened, err = p.open(t.job.address)
			if err == nil {
				session = opened
			} else if p.leaveToOthers(t, err) {
				return
			}
		}
		reached := err == nil
		if reached {
			start := time.Now()
			err = t.call(p.ctx, session)
			if err == nil {
				proven = true
				p.succeeded(t.job, time.Since(start))
				continue
			}
		}
		p.failed(t, err, reached, proven)
		if isLost(err) {
			closeSession()
		}
	}
}

func (p *pool) succeeded(j *job, took time.Duration) {
	p.mutex.Lock()
	p.reachable = true
	if j.inputs > 0 && (p.fastest == 0 || took < p.fastest) {
		p.fastest = max(took, 1)
	}
	p.throttledSince, p.pauses = time.Time{}, 0
	p.credit++
	if p.credit >= callsToRegain && p.ceiling < p.maxSessions {
		p.setCeiling(p.ceiling + 1)
	}
	p.grow()
	j.left--
	finished := j.left == 0
	p.mutex.Unlock()
	if finished {
		close(j.done)
	} else {
		j.alive()
	}
}

// leaveToOthers hands back the task of a worker that got no session, unless it is the last.
// Tokens limit their sessions, and that is no reason to fail.
func (p *pool) leaveToOthers(t task, err error) bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.workers == 1 || isFinal(err) {
		return false
	}
	p.workers--
	p.setCeiling(p.workers)
	p.requeue(t)
	return true
}

func (p *pool) setCeiling(workers int) { p.ceiling, p.credit = max(workers, 1), 0 }

func (p *pool) requeue(t task) {
	p.queue = slices.Insert(p.queue, 0, t)
	p.waiting += t.job.weight()
	p.changed.Broadcast()
}
