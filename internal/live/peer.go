package live

import (
	"context"
	"net/netip"
	"sync"
	"time"
)

// How many questions one server has at a time. One that has not answered yet gets
// few, so that dead servers cannot take up the slots that all servers share.
const (
	trialWindow = 2
	udpWindow   = 32
	tcpWindow   = 8
)

// deadAfter is how many questions in a row a server that once answered must leave unanswered to count as dead.
// Fewer may be the work of a firewall that drops one kind of answer.
const deadAfter = 8

// An endpoint is a server over one transport, as a firewall may block just one.
type endpoint struct {
	addr netip.AddrPort
	tcp  bool
}

// A peer is what is known of an endpoint's health.
type peer struct {
	trial, window chan struct{}
	alive         chan struct{} // closed by the first answer

	mu         sync.Mutex
	lastAnswer time.Time
	lastQuery  query // that was answered
	lastPing   time.Time
	unanswered int
	dead       error
}

func (c *Client) peer(e endpoint) *peer {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.peers[e] == nil {
		window := udpWindow
		if e.tcp {
			window = tcpWindow
		}
		c.peers[e] = &peer{trial: make(chan struct{}, trialWindow), window: make(chan struct{}, window), alive: make(chan struct{})}
	}
	return c.peers[e]
}

// admit waits for the turn of one question, and fails if the peer has been found dead by then.
func (c *Client) admit(ctx context.Context, p *peer) (release func(), err error) {
	var held []chan struct{}
	release = func() {
		for _, semaphore := range held {
			<-semaphore
		}
	}
	for _, semaphore := range []chan struct{}{p.trial, p.window, c.slots} {
		var waived chan struct{}
		if semaphore == p.trial {
			waived = p.alive
		}
		select {
		case semaphore <- struct{}{}:
			held = append(held, semaphore)
			err = p.death()
		case <-waived:
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
		if err != nil {
			release()
			return nil, err
		}
	}
	return release, nil
}

func (p *peer) death() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.dead
}

// pingQuery returns a question that the peer is known to answer, unless it has answered or been pinged since some time.
func (p *peer) pingQuery(since time.Time) (q query, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.lastQuery.msg == nil || p.lastAnswer.After(since) || p.lastPing.After(since) {
		return query{}, false
	}
	p.lastPing, q = time.Now(), p.lastQuery
	q.msg = q.msg.Copy()
	return q, true
}

// answered notes a sign of life. The query is zero if it is not fit to be asked again.
func (p *peer) answered(q query) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.lastAnswer.IsZero() {
		close(p.alive)
	}
	p.lastAnswer, p.unanswered, p.dead = time.Now(), 0, nil
	if q.msg != nil {
		p.lastQuery = q
	}
}

// timedOut notes that the question sent at asked got no answer.
func (p *peer) timedOut(asked time.Time, trials int, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.lastAnswer.Before(asked) {
		p.unanswered++
	}
	if p.lastAnswer.IsZero() && p.unanswered >= trials || p.unanswered >= deadAfter {
		p.dead = err
	}
}
