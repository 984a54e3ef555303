package plugin

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// TimeoutVariable names the setting of how long a plugin may stay silent while a request waits.
const TimeoutVariable = "SM_DNSSEC_STORE_TIMEOUT"

const (
	defaultTimeout = 30 * time.Second
	closeGrace     = 2 * time.Second        // to log out and close sessions
	cancelGrace    = 100 * time.Millisecond // a command has little time after a signal
)

// Options say how a plugin is started.
type Options struct {
	// PIN is for stores that want one. It goes to the plugin through a pipe.
	PIN []byte
	// Timeout is how long the plugin may stay silent. Zero means that of TimeoutVariable, or 30 seconds.
	Timeout time.Duration
}

// A Client is one running plugin, which serves any number of keys. It is safe for concurrent use.
// Share one among all the keys of a store: each tries the PIN once.
type Client struct {
	program string
	opts    Options
	process *process
	outbox  chan []byte
	unwatch func() bool

	// life ends, with the cause, when the plugin is of no more use.
	life context.Context
	fail context.CancelCauseFunc

	mutex     sync.Mutex
	lastID    uint64
	lastHeard time.Time
	waiting   map[uint64]chan *Reply
	hasSigned bool
	wrongPIN  bool
}

// Start runs the plugin of the store with this name (see StoreName). The plugin ends with ctx, or at Close.
func Start(ctx context.Context, name string, opts Options) (*Client, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	path, err := find(name)
	if err != nil {
		return nil, err
	}
	if opts.Timeout == 0 {
		opts.Timeout, err = parseTimeout(os.Getenv(TimeoutVariable))
		if err != nil {
			return nil, err
		}
	}
	opts.PIN = bytes.Clone(opts.PIN)
	c := &Client{program: programPrefix + name, opts: opts, outbox: make(chan []byte), waiting: map[uint64]chan *Reply{}}
	c.life, c.fail = context.WithCancelCause(ctx)
	c.process, err = startProcess(path, c.readReplies)
	if err != nil {
		c.fail(nil)
		return nil, Errorf(ErrNoPlugin, "cannot run %s: %w", path, diag.WithoutPath(err)).Hintf("install it again")
	}
	c.unwatch = context.AfterFunc(c.life, func() { c.process.stop(cancelGrace) })
	go c.writeRequests()
	go c.reportExit()

	reply, err := c.call(ctx, Request{Op: OpHello, Version: Version, PIN: opts.PIN})
	if err == nil && reply.Version != Version {
		err = Errorf(ErrBroken, "%s speaks version %d of the protocol, and not %d", c.program, reply.Version, Version).
			Hintf("install the plugin and the commands of one release")
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func parseTimeout(text string) (time.Duration, error) {
	if text == "" {
		return defaultTimeout, nil
	}
	withUnit := text
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		withUnit += "s"
	}
	timeout, err := time.ParseDuration(withUnit)
	if err != nil || timeout <= 0 {
		return 0, Errorf(ErrInvalid, "%s is %q, which is no length of time", TimeoutVariable, text).Hintf("write it as in 30s or 5m")
	}
	return timeout, nil
}

// Close ends the plugin, and returns when it is gone. It may be called more than once.
func (c *Client) Close() error {
	c.unwatch()
	grace := closeGrace
	if c.life.Err() != nil {
		grace = cancelGrace
	}
	c.fail(Errorf(ErrBroken, "%s has been closed", c.program))
	c.process.stop(grace)
	return nil
}

// NeedsRestart reports whether the plugin has died, hung or been closed, and another may take its place.
// It must have signed, and have had no PIN refused: otherwise the next could try a wrong PIN again.
func (c *Client) NeedsRestart() bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return errors.Is(context.Cause(c.life), ErrBroken) && c.hasSigned && !c.wrongPIN
}

// call sends a request and waits for its answer.
func (c *Client) call(ctx context.Context, request Request) (*Reply, error) {
	if err := errors.Join(ctx.Err(), c.life.Err()); err != nil {
		return nil, firstCause(ctx, c.life)
	}
	answer := make(chan *Reply, 1)
	request.ID = c.expect(answer)
	defer c.forget(request.ID)
	line, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	timer := time.NewTimer(c.opts.Timeout)
	defer timer.Stop()
	for outbox := c.outbox; ; {
		select {
		case outbox <- line:
			outbox = nil
		case reply := <-answer:
			return reply.result()
		case <-timer.C:
			timer.Reset(c.checkSilence())
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-c.life.Done():
			if len(answer) > 0 { // it answered, and then ended
				return (<-answer).result()
			}
			return nil, firstCause(ctx, c.life)
		}
	}
}

func firstCause(ctx, other context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return context.Cause(other)
}

func (r *Reply) result() (*Reply, error) {
	if r.Error != nil {
		return nil, r.Error.problem()
	}
	return r, nil
}

func (c *Client) expect(answer chan *Reply) (id uint64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.lastID++
	c.waiting[c.lastID] = answer
	return c.lastID
}

func (c *Client) forget(id uint64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	delete(c.waiting, id)
}

// checkSilence ends a plugin that has been silent for too long, and returns how long it still has.
func (c *Client) checkSilence() time.Duration {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	left := c.opts.Timeout - time.Since(c.lastHeard)
	if left > 0 {
		return left
	}
	c.fail(Errorf(ErrBroken, "%s gave no answer for %v", c.program, c.opts.Timeout).
		Hintf("check that the store is running; if it is only slow, allow it longer, as in %s=%v", TimeoutVariable, 10*c.opts.Timeout))
	return c.opts.Timeout
}

// writeRequests has a goroutine of its own, since a plugin that hangs blocks a write.
func (c *Client) writeRequests() {
	for {
		select {
		case line := <-c.outbox:
			_, _ = c.process.stdin.Write(append(line, '\n')) // a failure shows as an exit or as silence
		case <-c.life.Done():
			return
		}
	}
}

func (c *Client) readReplies(output io.Reader) {
	lines := Lines(output)
	for lines.Scan() {
		reply, err := parseReply(lines.Bytes())
		switch {
		case err == nil:
			c.deliver(reply)
		case !errors.Is(err, errNoReply):
			c.fail(c.violation("a malformed reply"))
			return
		}
	}
	if lines.Err() != nil {
		c.fail(c.violation("a line that is too long"))
	}
}

// parseReply returns errNoReply for a line that is not a JSON object with an ID, such as a library's chatter.
func parseReply(line []byte) (*Reply, error) {
	reply := new(Reply)
	err := json.Unmarshal(line, reply)
	if reply.ID == 0 {
		return nil, errNoReply
	}
	return reply, err
}

func (c *Client) deliver(reply *Reply) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	answer, awaited := c.waiting[reply.ID]
	if reply.ID <= c.lastID {
		c.lastHeard = time.Now()
	}
	c.hasSigned = c.hasSigned || len(reply.Signatures) > 0
	c.wrongPIN = c.wrongPIN || reply.Error != nil && errors.Is(reply.Error.problem(), ErrWrongPIN)
	if awaited && !reply.Working {
		delete(c.waiting, reply.ID)
		answer <- reply
	}
}

func (c *Client) reportExit() {
	<-c.process.exited
	how := c.process.cmd.ProcessState.String()
	if line := c.process.stderr.lastLine(c.opts.PIN, base64.StdEncoding.AppendEncode(nil, c.opts.PIN)); line != "" {
		how += "; its last words: " + line
	}
	c.fail(Errorf(ErrBroken, "%s ended before its work was done (%s)", c.program, how).
		Hintf("try again; if it happens again, look in the logs of the store and of its library"))
}

func (c *Client) violation(what string) error {
	return Errorf(ErrBroken, "%s sent %s", c.program, what).Hintf("this is a bug in the plugin or in its store")
}
