package pipeline_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// newHosts returns the history of a zone of a few segments, in each of which all is signed.
func newHosts(t *testing.T) *history {
	h := newHistory(t, 0, 1)
	h.job.Sign.Serial = signer.SerialIncrement
	h.lines = []string{"$TTL 3600", "@ SOA ns.test. admin.test. 1 7200 900 604800 300", "@ NS ns.test."}
	for i := range 70 {
		h.lines = append(h.lines, fmt.Sprintf("n%02d A 192.0.2.1", i))
	}
	return h
}

func TestTheCacheSeesAllThatASegmentDependsOn(t *testing.T) {
	for name, c := range map[string]struct{ prepare, change func(*history) }{
		"negative TTL": {change: func(h *history) { h.lines[1] += "0" }},
		"opt-out":      {change: func(h *history) { h.job.Sign.Chain.OptOut = new(true) }},
		"format":       {change: func(h *history) { h.job.Write.Format = zonefile.Full }},
		"jitter":       {change: func(h *history) { h.job.Sign.Validity.Jitter = day }},
		"longest TTL":  {change: func(h *history) { h.job.Sign.MaxTTL = new(uint32(600)) }},
		"the next segment's first name": {
			func(h *history) { h.job.Sign.Chain = signer.ChainRequest{} },
			func(h *history) { h.lines = slices.Delete(h.lines, 3+32, 3+33) },
		},
		"a TTL that outlasts the signature": {
			func(h *history) { h.lines = append(h.lines, "n05 20d TXT x") },
			func(h *history) { h.job.Sign.Now = now.Add(15 * day) },
		},
		"a TTL that is cut to the signature's life": {
			func(h *history) {
				h.lines = append(h.lines, "n05 40d TXT x")
				h.job.Sign.Validity.Expiration = now.Add(90 * day)
			},
			func(h *history) { h.job.Sign.Validity.Expiration = now.Add(35 * day) },
		},
		"signatures in the input": {
			func(h *history) { h.lines = []string{h.step().text} },
			func(*history) {},
		},
		"a clock that goes back": {
			func(h *history) { h.job.Sign.Now = now.Add(5 * day) },
			func(h *history) { h.job.Sign.Now = now },
		},
	} {
		for _, followsPrevious := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " ", followsPrevious), func(t *testing.T) {
				h := newHosts(t)
				if c.prepare != nil {
					c.prepare(h)
				}
				first := h.step()
				if followsPrevious {
					h.publish(first)
				}
				c.change(h)
				if s := h.step(); s.outcome == nil || s.outcome.Cache == nil {
					t.Errorf("the run failed, or had to take the zone whole: %s", s.said)
				}
			})
		}
	}
}

func TestNoSegmentIsTakenFromAnotherKindOfRun(t *testing.T) {
	for name, change := range map[string]func(*history){
		"another version":      func(h *history) { h.job.Cache.Version = "2" },
		"no longer repeatable": func(h *history) { h.job.Sign.Deterministic = false },
		"damaged text": func(h *history) {
			for _, path := range h.storedSegments() {
				text, _ := os.ReadFile(path)
				if err := os.WriteFile(path, bytes.ReplaceAll(text, []byte(" 13 "), []byte(" 14 ")), 0o600); err != nil {
					t.Fatal(err)
				}
			}
		},
	} {
		h := newHosts(t)
		h.step()
		change(h)
		if s := h.sign("cached", true, inFlow); s.outcome == nil || s.outcome.Cache.Reused > 0 {
			t.Errorf("%s: got %+v %s", name, s.outcome, s.said)
		}
	}
}

func TestAPreviousZoneThatTurnsOutNotToBeInOrderIsReadWhole(t *testing.T) {
	h := newHistory(t, 0, 700)
	first := h.sign("cached", true, inFlow)
	h.job.Sign.Serial = signer.SerialIncrement
	h.publish(signed{text: first.text + "late.example. 60 TXT x\n"})
	if s := h.step(); len(first.text) < 256<<10 || s.outcome == nil || s.outcome.Report.Changes.Names.Removed != 1 {
		t.Errorf("after %d octets: %s", len(first.text), s.said)
	}
}

func TestGlueThatIsLostInPrintingStopsTheZone(t *testing.T) {
	h := newHosts(t)
	h.lines = append(h.lines, "child NS ns.child", "ns.child AAAA 2001:db8::1")
	h.job.Write.Keep = func(set zone.RRset) bool { return set.Type != rr.AAAA }
	if s := h.step(); s.outcome != nil || !strings.Contains(s.said, "does not read back") {
		t.Errorf("got %s", s.said)
	}
}

func onFaultyDisk(fault func([]byte) ([]byte, error)) runner {
	return func(j *pipeline.Job, ctx context.Context, in pipeline.Inputs, keys *pipeline.OpenKeys) (*pipeline.Outcome, error) {
		return j.RunOnFaultyDisk(ctx, in, keys, fault)
	}
}

func TestTextThatChangesOnTheDiskStopsTheZone(t *testing.T) {
	h := newHosts(t)
	h.step()
	s := h.sign("changed", true, onFaultyDisk(func(data []byte) ([]byte, error) { return bytes.ReplaceAll(data, []byte("n50"), []byte("m50")), nil }))
	if _, err := os.Stat(h.dir.Join("changed")); err == nil || !strings.Contains(s.said, "does not hold what was written") {
		t.Errorf("got %s", s.said)
	}
}
