package server

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// A standIn is a store whose signature of an input is the input. Its tests run on a simulated clock.
type standIn struct {
	latency   time.Duration
	batchSize int
	// onOpen and onCall give the error of the open or the call with a number, from 1.
	onOpen, onCall func(number int) error

	mutex                    sync.Mutex
	opens, calls, open, peak int
}

func (s *standIn) count(counter *int, fault func(int) error) error {
	time.Sleep(s.latency)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	*counter++
	if fault == nil {
		return nil
	}
	return fault(*counter)
}

func (s *standIn) change(sessions int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.open += sessions
	s.peak = max(s.peak, s.open)
}

func (s *standIn) store() Store {
	return Store{BatchSize: s.batchSize, RSABatchSize: s.batchSize / 10, Open: func(context.Context, string, []byte) (Session, error) {
		if err := s.count(&s.opens, s.onOpen); err != nil {
			return nil, err
		}
		s.change(1)
		return s, nil
	}}
}

func (s *standIn) Sign(_ context.Context, _ plugin.Key, inputs [][]byte) ([][]byte, error) {
	return inputs, s.count(&s.calls, s.onCall)
}

func (s *standIn) PublicKey(_ context.Context, key plugin.Key) (plugin.Key, error) { return key, nil }
func (s *standIn) Destroy(context.Context, plugin.Key) error                       { return nil }
func (s *standIn) Close()                                                          { s.change(-1) }

func (s *standIn) Generate(context.Context, Spec) (plugin.Key, error) {
	return plugin.Key{}, s.count(&s.calls, s.onCall)
}

func signing(count int) plugin.Request {
	request := plugin.Request{Op: plugin.OpSign, Key: plugin.Key{Algorithm: plugin.Ed25519}}
	for i := range count {
		request.Inputs = append(request.Inputs, binary.BigEndian.AppendUint32(nil, uint32(i)))
	}
	return request
}

// exchange sends requests all at once, and returns the kinds of their errors and the time until the last reply.
func (s *standIn) exchange(t *testing.T, requests ...plugin.Request) (failures string, took time.Duration) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		input, inputEnd := io.Pipe()
		output, outputEnd := io.Pipe()
		var group sync.WaitGroup
		group.Go(func() { outputEnd.CloseWithError(Serve(t.Context(), s.store(), input, outputEnd)) })
		requests = slices.Insert(requests, 0, plugin.Request{Op: plugin.OpHello})
		group.Go(func() {
			for i, request := range requests {
				request.ID = uint64(i + 1)
				_ = json.NewEncoder(inputEnd).Encode(request)
			}
		})
		start, replies := time.Now(), json.NewDecoder(output)
		for left := len(requests); left > 0; {
			var reply plugin.Reply
			if err := replies.Decode(&reply); err != nil {
				t.Fatal(err)
			}
			switch {
			case reply.Working:
				continue
			case reply.Error != nil:
				failures += reply.Error.Kind + " "
			case !slices.EqualFunc(reply.Signatures, requests[reply.ID-1].Inputs, bytes.Equal):
				t.Errorf("request %d got the wrong signatures", reply.ID)
			}
			left--
		}
		took = time.Since(start)
		inputEnd.Close()
		_, _ = io.Copy(io.Discard, output)
		group.Wait()
	})
	if s.open != 0 {
		t.Errorf("%d sessions were left open", s.open)
	}
	return strings.TrimSpace(failures), took
}

func failure(kind diag.Reason) error { return plugin.Errorf(kind, "as the test asks") }

func always(kind diag.Reason) func(int) error { return func(int) error { return failure(kind) } }

func TestSessionsFollowLatency(t *testing.T) {
	slow := &standIn{latency: 20 * time.Millisecond}
	if failures, took := slow.exchange(t, signing(1000), signing(1000)); failures != "" || took > time.Second || slow.peak != 64 {
		t.Errorf("20 ms a call: %q after %v, with %d sessions", failures, took, slow.peak)
	}
	fast := &standIn{latency: 100 * time.Microsecond}
	if fast.exchange(t, signing(1000)); fast.peak > runtime.GOMAXPROCS(0) {
		t.Errorf("0.1 ms a call: %d sessions", fast.peak)
	}
	ksk := &standIn{latency: time.Second}
	if ksk.exchange(t, signing(3), signing(1), signing(0)); ksk.opens != 1 || ksk.calls != 4 {
		t.Errorf("four signatures: %d sessions and %d calls", ksk.opens, ksk.calls)
	}
	// The first batch runs alone. The other two overlap, in its session or in new ones, as the goroutines fall.
	batching := &standIn{latency: time.Second, batchSize: 1000}
	if batching.exchange(t, signing(1000), signing(1000), signing(1000)); batching.peak < 2 || batching.peak > 3 || batching.calls != 3 {
		t.Errorf("three batches: %d sessions and %d calls", batching.peak, batching.calls)
	}
}

func TestRSAHasItsOwnBatchSize(t *testing.T) {
	request := plugin.Request{Op: plugin.OpSign, Key: plugin.Key{Algorithm: plugin.RSASHA256}}
	for i := range 250 {
		request.Inputs = append(request.Inputs, bytes.Repeat([]byte{byte(i)}, 32))
	}
	s := &standIn{latency: time.Second, batchSize: 1000}
	if failures, _ := s.exchange(t, request); failures != "" || s.calls != 3 {
		t.Errorf("%q, with %d calls", failures, s.calls)
	}
}

func TestLostSessionsAreReopened(t *testing.T) {
	s := &standIn{latency: 5 * time.Millisecond, onCall: func(n int) error {
		if n%300 >= 280 { // all twenty sessions at once
			return failure(plugin.ErrSessionLost)
		}
		return nil
	}}
	if failures, _ := s.exchange(t, signing(1000)); failures != "" || s.opens < 60 {
		t.Errorf("%q, with %d sessions", failures, s.opens)
	}
}

func TestRetriesAreBounded(t *testing.T) {
	generate := plugin.Request{Op: plugin.OpGenerate}
	for _, c := range []struct {
		store        *standIn
		request      plugin.Request
		failure      string
		opens, calls int
	}{
		{&standIn{onOpen: always(plugin.ErrUnavailable)}, signing(100), "unavailable", 5, 0},
		{&standIn{onCall: always(plugin.ErrSessionLost)}, signing(100), "session-lost", 5, 5},
		{&standIn{onCall: always(plugin.ErrDenied)}, signing(100), "denied", 1, 1},
		{&standIn{onCall: always(plugin.ErrSessionLost)}, generate, "session-lost", 1, 1},
		{&standIn{onCall: func(int) error { return RetryAfter(failure(plugin.ErrThrottled), time.Hour) }}, signing(1), "throttled", 1, 1},
	} {
		if failures, took := c.store.exchange(t, c.request); failures != c.failure || took > time.Second || c.store.opens != c.opens || c.store.calls != c.calls {
			t.Errorf("want %s: %q after %v, %d sessions and %d calls", c.failure, failures, took, c.store.opens, c.store.calls)
		}
	}
	s := &standIn{onCall: always(plugin.ErrThrottled)}
	if failures, took := s.exchange(t, signing(100)); failures != "throttled" || took > patience || took < patience/2 || s.calls > 25 {
		t.Errorf("%q after %v and %d calls", failures, took, s.calls)
	}
}

func TestAWrongPINReachesTheStoreOnce(t *testing.T) {
	s := &standIn{latency: time.Second, onOpen: always(plugin.ErrWrongPIN)}
	if failures, _ := s.exchange(t, signing(100), signing(100), signing(100)); failures != "wrong-pin wrong-pin wrong-pin" || s.opens != 1 {
		t.Errorf("%q, after %d tries", failures, s.opens)
	}
}

func TestThrottlingIsHonoured(t *testing.T) {
	var second time.Time
	var used int
	limited := &standIn{latency: 20 * time.Millisecond, onCall: func(int) error {
		if now := time.Now().Truncate(time.Second); now != second {
			second, used = now, 0
		}
		if used++; used > 300 {
			return failure(plugin.ErrThrottled)
		}
		return nil
	}}
	if failures, took := limited.exchange(t, signing(6000)); failures != "" || took > 45*time.Second || limited.calls > 6600 {
		t.Errorf("300 calls a second: %q after %v and %d calls", failures, took, limited.calls)
	}
	asking := &standIn{onCall: func(n int) error {
		if n == 1 {
			return RetryAfter(failure(plugin.ErrThrottled), 7*time.Second)
		}
		return nil
	}}
	if failures, took := asking.exchange(t, signing(1)); failures != "" || took != 7*time.Second {
		t.Errorf("asked to wait 7 s: %q after %v", failures, took)
	}
}

func TestBadRequestsReachNoStore(t *testing.T) {
	short := signing(1)
	short.Algorithm = plugin.SM2
	s := new(standIn)
	if failures, _ := s.exchange(t, short, plugin.Request{Op: "export"}); failures != "invalid unsupported" || s.opens != 0 {
		t.Errorf("%q, with %d sessions", failures, s.opens)
	}
}

func TestLoginCountsAnyFirstFailure(t *testing.T) {
	for _, c := range []struct {
		answers []error
		tries   int
	}{
		{[]error{failure(plugin.ErrUnavailable), nil}, 1},
		{[]error{nil, failure(plugin.ErrUnavailable), failure(plugin.ErrWrongPIN), nil}, 3},
	} {
		var login Login
		tries := 0
		for _, answer := range c.answers {
			_ = login.Try("1234", func() error { tries++; return answer })
		}
		if tries != c.tries {
			t.Errorf("%v: %d tries", c.answers, tries)
		}
	}
}

func FuzzRequests(f *testing.F) {
	f.Add(`{"id":1,"op":"hello","pin":"c2VjcmV0"}` + "\n" + `{"id":2,"op":"sign","algorithm":"ED448","inputs":["AA==","AQ=="]}`)
	f.Add(`{"id":1,"op":"generate"}` + "\n" + `{"id":2,"pin":"secret"}`)
	f.Fuzz(func(t *testing.T, requests string) {
		var replies bytes.Buffer
		if err := Serve(t.Context(), new(standIn).store(), strings.NewReader(requests), &replies); err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("the error quotes the input: %v", err)
		}
		for line := range strings.FieldsFuncSeq(replies.String(), func(r rune) bool { return r == '\n' }) {
			var reply plugin.Reply
			if err := json.Unmarshal([]byte(line), &reply); err != nil || reply.ID == 0 {
				t.Errorf("%q is no reply", line)
			}
		}
	})
}
