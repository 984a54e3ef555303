package server

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

const (
	firstPause   = 50 * time.Millisecond
	longestPause = 2 * time.Second
	// patience is how long a store may throttle every call.
	patience = 30 * time.Second
)

// reopenPauses are the waits before each new try of a call whose session was lost.
var reopenPauses = []time.Duration{0, 50 * time.Millisecond, 200 * time.Millisecond, 750 * time.Millisecond}

// pacing is what a pool has learnt from failures.
type pacing struct {
	refusal        error     // of the PIN
	resume         time.Time // no call starts before this
	throttledSince time.Time // zero if a call has succeeded since
	pauses         int       // since a call succeeded
}

func isLost(err error) bool {
	return errors.Is(err, plugin.ErrSessionLost) || errors.Is(err, plugin.ErrUnavailable)
}

func isFinal(err error) bool { return errors.Is(err, plugin.ErrWrongPIN) }

// awaitTurn waits out a pause, and returns an error if no call may be made.
func (p *pool) awaitTurn(j *job) error {
	for {
		p.mutex.Lock()
		refusal, wait := p.refusal, time.Until(p.resume)
		p.mutex.Unlock()
		if refusal != nil || wait <= 0 {
			return refusal
		}
		j.alive()
		select {
		case <-time.After(min(wait, beat)):
		case <-p.ctx.Done():
			return context.Cause(p.ctx)
		}
	}
}

// failed queues a task again, or fails its job. reached says whether the call itself was made,
// and proven whether its session had worked before.
func (p *pool) failed(t task, err error, reached, proven bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	switch {
	case isFinal(err):
		p.refusal = err
	case errors.Is(err, plugin.ErrThrottled):
		if p.slowDown(err) {
			p.requeue(t)
			return
		}
		if diag.From(err).Hint == "" {
			err = diag.From(err).Hintf("try again later, or raise the store's limit on requests")
		}
	case isLost(err) && t.failures < len(reopenPauses) && (!t.job.once || !reached):
		if !proven { // Old sessions all die together, and one call may meet each of them.
			p.pause(reopenPauses[t.failures])
			t.failures++
		}
		p.requeue(t)
		return
	}
	if t.job.err == nil {
		t.job.err = err
		close(t.job.done)
	}
}

// slowDown pauses the pool and halves its sessions. It reports false if patience has run out.
func (p *pool) slowDown(err error) bool {
	now := time.Now()
	if p.throttledSince.IsZero() {
		p.throttledSince = now
	}
	var wait time.Duration
	if !now.Before(p.resume) { // and otherwise this call was under way when the pause began
		wait = min(firstPause<<min(p.pauses, 10), longestPause)
		wait += rand.N(wait / 2) // so that several signers do not come back together
		p.pauses++
		p.setCeiling(min(p.workers, p.ceiling) / 2)
	}
	if asked, ok := errors.AsType[*delayed](err); ok {
		wait = max(wait, asked.wait)
	}
	if wait > patience-now.Sub(p.throttledSince) {
		p.throttledSince, p.pauses = time.Time{}, 0
		return false
	}
	p.pause(wait)
	return true
}

func (p *pool) pause(wait time.Duration) {
	if until := time.Now().Add(wait); until.After(p.resume) {
		p.resume = until
	}
}
