package keyservice

import (
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
)

// Sign has a session sign some messages, with any algorithm but SM2, and verifies what it returns.
func Sign(t testing.TB, session server.Session, key plugin.Key, count int) error {
	t.Helper()
	messages, inputs := make([][]byte, count), make([][]byte, count)
	for i := range messages {
		messages[i] = fmt.Appendf(nil, "message %d", i)
		sum256, sum384, sum512 := sha256.Sum256(messages[i]), sha512.Sum384(messages[i]), sha512.Sum512(messages[i])
		inputs[i] = map[plugin.Algorithm][]byte{
			plugin.RSASHA256: sum256[:], plugin.RSASHA512: sum512[:], plugin.P256: sum256[:], plugin.P384: sum384[:], plugin.Ed25519: messages[i],
		}[key.Algorithm]
	}
	signatures, err := session.Sign(t.Context(), key, inputs)
	if err != nil {
		return err
	}
	a, err := algorithm.ByName(string(key.Algorithm))
	if err != nil {
		t.Fatal(err)
	}
	verifier, err := a.NewVerifier(key.Public, count)
	if err != nil || len(signatures) != count {
		t.Fatalf("%d signatures for %d messages; the key: %v", len(signatures), count, err)
	}
	valid := make([]bool, count)
	verifier.VerifyBatch(valid, messages, signatures)
	if i := slices.Index(valid, false); i >= 0 {
		t.Fatalf("signature %d of %s is wrong", i, key.Address)
	}
	return nil
}

// WantError requires an error of a kind, with a hint and no credentials, whose "message | hint" matches a pattern.
func WantError(t testing.TB, err error, kind diag.Reason, pattern string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want %s: %s", kind, pattern)
	}
	failure := plugin.FailureOf(err)
	text := failure.Message + " | " + failure.Hint
	if !errors.Is(err, kind) || "store-"+failure.Kind != string(kind) || failure.Hint == "" || !regexp.MustCompile(pattern).MatchString(text) {
		t.Errorf("got %s: %s\nwant %s: %s", failure.Kind, text, kind, pattern)
	}
	if strings.Contains(text, "dummy-") || strings.Contains(text, "hvs.") || strings.Contains(text, "\n") {
		t.Errorf("a secret or a line break is in %q", text)
	}
}

// Answer is the fault of answering every request alike.
func Answer(status int, body string) Fault {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// Hang is the fault of never answering.
func Hang(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
	_, _ = io.Copy(io.Discard, r.Body) // or else the server does not notice that the client has gone
	<-r.Context().Done()
}

// LoseAnswer is the fault of dropping the connection after the service has done the work.
func LoseAnswer(_ http.ResponseWriter, r *http.Request, service http.Handler) {
	Ask(r, service)
	panic(http.ErrAbortHandler)
}

// Only gives a fault the requests with these numbers, counted from 1, and the service the others.
func Only(fault Fault, numbers ...int) Fault {
	var count atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if slices.Contains(numbers, int(count.Add(1))) {
			fault(w, r, service)
		} else {
			service.ServeHTTP(w, r)
		}
	}
}

// Ask returns the body of a service's answer.
func Ask(r *http.Request, service http.Handler) string {
	recorder := httptest.NewRecorder()
	service.ServeHTTP(recorder, r)
	return recorder.Body.String()
}
