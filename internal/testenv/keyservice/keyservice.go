// Package keyservice runs Vault and an imitation of AWS KMS for tests, where no other machine can reach them.
package keyservice

import (
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A Front is the loopback address of a service. It counts the requests, and a test can have it
// answer in the service's place, as a stand-in for faults that the service cannot be told to have.
type Front struct {
	URL   string
	calls atomic.Int64
	fault atomic.Pointer[Fault]
}

// A Fault answers a request, or passes it on to the service.
type Fault func(w http.ResponseWriter, r *http.Request, service http.Handler)

// NewFront serves a handler on loopback until the test ends.
func NewFront(t testing.TB, service http.Handler) *Front {
	front := &Front{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		front.calls.Add(1)
		if fault := front.fault.Load(); fault != nil && *fault != nil {
			(*fault)(w, r, service)
			return
		}
		service.ServeHTTP(w, r)
	}))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	front.URL = server.URL
	return front
}

// Inject gives all further requests to a fault, or with nil to the service again, and restarts the count.
func (f *Front) Inject(fault Fault) {
	f.fault.Store(&fault)
	f.calls.Store(0)
}

// Calls returns the number of requests so far.
func (f *Front) Calls() int { return int(f.calls.Load()) }

// ClosedPort returns a loopback address, with its port, on which nothing listens.
func ClosedPort(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

// clearEnvironment removes, for the length of a test, all that could lead a client to a real service or a proxy.
func clearEnvironment(t testing.TB) {
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		if strings.HasPrefix(name, "VAULT_") || strings.HasPrefix(name, "AWS_") || strings.HasSuffix(strings.ToUpper(name), "_PROXY") {
			t.Setenv(name, "") // so that it is put back
			_ = os.Unsetenv(name)
		}
	}
}

// awaitServer stops a started server when the test ends, and waits until it is ready.
func awaitServer(t testing.TB, server *exec.Cmd, logFile string, ready func() bool) {
	t.Helper()
	exited := make(chan struct{})
	go func() {
		_ = server.Wait()
		close(exited)
	}()
	stop := sync.OnceFunc(func() {
		_ = server.Process.Kill()
		<-exited
	})
	t.Cleanup(stop)
	deadline := time.After(time.Minute)
	for !ready() {
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-exited:
		case <-deadline:
		}
		stop()
		output, _ := os.ReadFile(logFile)
		t.Fatalf("%s did not come up:\n%s", server.Path, output)
	}
}

// logTo sends a server's output to a file, and returns its path.
func logTo(t testing.TB, server *exec.Cmd) string {
	t.Helper()
	file, err := os.CreateTemp(t.TempDir(), "log")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	server.Stdout, server.Stderr = file, file
	return file.Name()
}
