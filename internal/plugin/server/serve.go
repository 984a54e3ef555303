package server

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

const (
	// windDown is how long calls and sessions have to end once the command has gone.
	windDown = time.Second
	// beat is the least time between two signs of life.
	beat = 100 * time.Millisecond
)

type server struct {
	store    Store
	pin      []byte
	greeted  bool
	pools    map[string]*pool
	running  sync.WaitGroup // requests and workers
	lastSent atomic.Pointer[time.Time]

	writing sync.Mutex
	replies io.Writer
}

// Serve answers requests until their stream or ctx ends. It returns soon after that even if the store hangs.
func Serve(ctx context.Context, store Store, requests io.Reader, replies io.Writer) error {
	store.BatchSize, store.MaxSessions = cmp.Or(store.BatchSize, 1), cmp.Or(store.MaxSessions, 64)
	s := &server{store: store, replies: replies, pools: map[string]*pool{}}
	s.lastSent.Store(new(time.Now()))
	ctx, stop := context.WithCancelCause(ctx)
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		stop(cmp.Or(s.read(ctx, requests), io.EOF))
		s.running.Wait()
		if store.Close != nil {
			store.Close()
		}
	}()
	<-ctx.Done()
	select {
	case <-closed:
	case <-time.After(windDown):
	}
	if err := context.Cause(ctx); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (s *server) read(ctx context.Context, requests io.Reader) error {
	lines := plugin.Lines(requests)
	for lines.Scan() {
		var request plugin.Request
		// The decoder's own message could quote a PIN.
		if err := json.Unmarshal(lines.Bytes(), &request); err != nil || request.ID == 0 {
			return plugin.Errorf(plugin.ErrInvalid, "a line of the input is not a request of the key store protocol")
		}
		if err := s.start(ctx, &request); err != nil {
			s.send(plugin.Reply{ID: request.ID, Error: plugin.FailureOf(err)})
		}
	}
	return lines.Err()
}

// start has the request answered in the background, or returns why it cannot be.
func (s *server) start(ctx context.Context, request *plugin.Request) error {
	if request.Op == plugin.OpHello && !s.greeted {
		s.pin, s.greeted = request.PIN, true
		s.send(plugin.Reply{ID: request.ID, Version: plugin.Version})
		return nil
	}
	if !s.greeted {
		return plugin.Errorf(plugin.ErrInvalid, "the first request must be hello")
	}
	reply := plugin.Reply{ID: request.ID}
	calls, err := s.plan(request, &reply)
	if err != nil {
		return err
	}
	p, err := s.poolFor(ctx, request.Address)
	if err != nil {
		return err
	}
	j := &job{address: request.Address, inputs: len(request.Inputs), once: request.Op == plugin.OpGenerate, alive: func() { s.sayWorking(request.ID) }}
	s.running.Go(func() {
		if err := p.run(j, calls); err != nil {
			s.send(plugin.Reply{ID: request.ID, Error: plugin.FailureOf(err)})
			return
		}
		s.send(reply)
	})
	return nil
}

// plan returns the calls that fill in the reply to a request.
func (s *server) plan(request *plugin.Request, reply *plugin.Reply) ([]call, error) {
	switch request.Op {
	case plugin.OpPublic:
		return []call{func(ctx context.Context, session Session) (err error) {
			reply.Key, err = session.PublicKey(ctx, request.Key)
			return err
		}}, nil
	case plugin.OpGenerate:
		return []call{func(ctx context.Context, session Session) (err error) {
			reply.Key, err = session.Generate(ctx, Spec{request.Address, request.Algorithm, request.Bits, request.Label})
			return err
		}}, nil
	case plugin.OpDestroy:
		return []call{func(ctx context.Context, session Session) error { return session.Destroy(ctx, request.Key) }}, nil
	case plugin.OpSign:
		return s.planSigning(request, reply)
	}
	return nil, plugin.Errorf(plugin.ErrUnsupported, "the plugin does not know the operation %q", request.Op)
}

var digestSizes = map[plugin.Algorithm]int{
	plugin.RSASHA256: 32, plugin.RSASHA512: 64, plugin.P256: 32, plugin.P384: 48, plugin.SM2: 32, plugin.GOST: 32,
}

func (s *server) planSigning(request *plugin.Request, reply *plugin.Reply) (calls []call, err error) {
	size, isDigest := digestSizes[request.Algorithm]
	if slices.ContainsFunc(request.Inputs, func(input []byte) bool { return len(input) == 0 || isDigest && len(input) != size }) {
		return nil, plugin.Errorf(plugin.ErrInvalid, "an input has the wrong length for %s", request.Algorithm)
	}
	reply.Signatures = make([][]byte, len(request.Inputs))
	batchSize := s.store.BatchSize
	if request.Algorithm.IsRSA() {
		batchSize = cmp.Or(s.store.RSABatchSize, batchSize)
	}
	for start := 0; start < len(request.Inputs); start += batchSize {
		inputs := request.Inputs[start:min(start+batchSize, len(request.Inputs))]
		calls = append(calls, func(ctx context.Context, session Session) error {
			signatures, err := session.Sign(ctx, request.Key, inputs)
			if err != nil {
				return err
			}
			if len(signatures) != len(inputs) {
				return plugin.Errorf(plugin.ErrFailed, "the store returned %d signatures for %d inputs", len(signatures), len(inputs))
			}
			copy(reply.Signatures[start:], signatures)
			return nil
		})
	}
	return calls, nil
}

func (s *server) poolFor(ctx context.Context, address string) (*pool, error) {
	var place string
	if s.store.Place != nil {
		var err error
		place, err = s.store.Place(address)
		if err != nil {
			return nil, err
		}
	}
	if s.pools[place] == nil {
		open := func(address string) (Session, error) { return s.store.Open(ctx, address, s.pin) }
		s.pools[place] = newPool(ctx, open, s.store.MaxSessions, &s.running)
	}
	return s.pools[place], nil
}

// sayWorking keeps the client from taking a slow store for one that hangs.
func (s *server) sayWorking(id uint64) {
	if time.Since(*s.lastSent.Load()) >= beat {
		s.send(plugin.Reply{ID: id, Working: true})
	}
}

// send starts a new line first, in case a library has left one unfinished.
func (s *server) send(reply plugin.Reply) {
	s.lastSent.Store(new(time.Now()))
	line, _ := json.Marshal(reply) // no field can fail
	s.writing.Lock()
	defer s.writing.Unlock()
	_, _ = s.replies.Write(slices.Concat([]byte("\n"), line, []byte("\n"))) // if the command has gone, the input ends too
}
