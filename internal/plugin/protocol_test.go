package plugin

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

func TestTimeouts(t *testing.T) {
	for text, want := range map[string]time.Duration{"": 30 * time.Second, "90": 90 * time.Second, "0.5": time.Second / 2, "5m": 5 * time.Minute, "0": 0, "-1s": 0, "inf": 0} {
		if got, err := parseTimeout(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestLongMessagesAreSplitAmongRequests(t *testing.T) {
	huge, large := make([]byte, maxBatchOctets+1), make([]byte, maxBatchOctets/2)
	for want, inputs := range map[int][][]byte{1: {huge, large}, 2: {large, large, large}, maxBatch: make([][]byte, maxBatch+1)} {
		if got := batchLength(inputs); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

func FuzzAddress(f *testing.F) {
	for _, address := range []string{"PKCS11:token=a", "../bin/sh:x", `a\b:`, "a.exe:", ":", "a\n:"} {
		f.Add(address)
	}
	f.Fuzz(func(t *testing.T, address string) {
		if name, err := StoreName(address); err == nil && (!filepath.IsLocal(programPrefix+name) || strings.ContainsAny(name, "/\\. \n")) {
			t.Errorf("%q gives the name %q", address, name)
		}
		if shown := Redact(address + "Pin-Value=12;34\x00"); strings.HasSuffix(shown, "\x00") {
			t.Errorf("%q shows the PIN", shown)
		}
	})
}

func FuzzReply(f *testing.F) {
	for _, line := range []string{`{"id":1,"signatures":["AA=="]}`, `{"id":2,"error":{"kind":"plugin-broken"}}`, `{"id":-1}`, "chatter", "null"} {
		f.Add([]byte(line))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		reply, err := parseReply(line)
		if err != nil {
			return
		}
		_, err = reply.result()
		if reply.ID == 0 || err != nil && (err.Error() == "" || !slices.ContainsFunc(kinds, func(kind diag.Reason) bool { return errors.Is(err, kind) })) {
			t.Errorf("%q gives %+v and %v", line, reply, err)
		}
	})
}
