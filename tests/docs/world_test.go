package docs

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// A world runs recipes among the stand-ins of testdata/world.sh, and judges every zone that they deploy.
type world struct {
	t           *testing.T
	work, files testenv.Dir
	zone        string
	start       time.Time
	day         time.Duration
}

// newWorld comes first in a test, so that the suite learns if that is skipped.
func newWorld(t *testing.T, peers ...string) *world {
	t.Cleanup(func() { anySkipped.CompareAndSwap(false, t.Skipped()) })
	for _, peer := range peers {
		testenv.Peer(t, peer)
	}
	w := &world{t, testenv.NewDir(t), testenv.NewDir(t), "example.", time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC), 24 * time.Hour}
	for _, name := range []string{"example.zone", "zones/example.zone"} {
		w.work.Write(name, testenv.ReadFile(t, testenv.Testdata("zones", "demo.zone")))
	}
	return w
}

const timeLayout = "20060102150405"

// run returns what the script prints.
func (w *world) run(script string) string {
	w.t.Helper()
	settings := fmt.Sprintf("WORLD='%s' BIN='%s' ZONE=%s START=%s TICK=%d\n",
		w.files.Path, testenv.BinDir(w.t, commands...), w.zone, w.start.Format(timeLayout), w.day/time.Second)
	w.files.Write("script", settings+testenv.ReadFile(w.t, "testdata/world.sh")+script)
	return w.work.Run("sh", "-eu", w.files.Join("script"))
}

// A deployment is the zone that went out on a day, and the DS records that the parent had by that evening.
type deployment struct {
	day          int
	zone, ds     string // paths
	keys, parent []uint16
	dataSigners  []uint16
	isAllP256    bool
}

func (w *world) deployments() (all []deployment) {
	for _, dir := range testenv.Glob(w.t, w.files.Join("served/*")) {
		d := deployment{zone: filepath.Join(dir, "served.zone"), ds: filepath.Join(dir, "parent.ds"), isAllP256: true}
		d.day, _ = strconv.Atoi(strings.TrimSpace(testenv.ReadFile(w.t, filepath.Join(dir, "day"))))
		parser := dns.NewZoneParser(strings.NewReader(testenv.ReadFile(w.t, d.zone)+testenv.ReadFile(w.t, d.ds)), "", "")
		for record, ok := parser.Next(); ok; record, ok = parser.Next() {
			switch r := record.(type) {
			case *dns.DNSKEY:
				d.keys, d.isAllP256 = append(d.keys, r.KeyTag()), d.isAllP256 && r.Algorithm == dns.ECDSAP256SHA256
			case *dns.RRSIG:
				if r.TypeCovered == dns.TypeSOA {
					d.dataSigners = append(d.dataSigners, r.KeyTag)
				}
			case *dns.DS:
				if r.Hdr.Name == w.zone {
					d.parent = append(d.parent, r.KeyTag)
				}
			}
		}
		if err := parser.Err(); err != nil {
			w.t.Fatal(err)
		}
		all = append(all, d)
	}
	return all
}

// judge holds each zone against the one before, and against each DS RRset that caches may have.
// Before the day trustedFrom, no resolver is sent to our servers.
func (w *world) judge(trustedFrom int) {
	w.t.Helper()
	all, judged := w.deployments(), map[string]bool{}
	for i, d := range all {
		now := w.start.Add(time.Duration(d.day) * w.day).Format(timeLayout)
		for j := i; j >= 0 && (j == i || all[j+1].day >= d.day-1); j-- {
			cached, isTrusted := all[j], d.day >= trustedFrom
			pair := fmt.Sprint(testenv.ReadFile(w.t, d.zone), testenv.ReadFile(w.t, cached.ds), isTrusted)
			if judged[pair] {
				continue
			}
			judged[pair] = true
			if len(d.keys) == 0 {
				if len(cached.parent) > 0 {
					w.t.Errorf("on day %d the zone is unsigned under the DS of day %d", d.day, cached.day)
				}
				continue
			}
			ours, peers := []string{"-q", "--now", now, "-o", w.zone, d.zone}, []string{"-t", now, d.zone}
			if i > 0 {
				ours = append(ours, "--previous", all[i-1].zone)
			}
			if len(cached.parent) > 0 && isTrusted {
				ours, peers = append(ours, "--ds", cached.ds), append([]string{"-k", cached.ds}, peers...)
			}
			w.work.Run("sm-verify", ours...)
			if d.isAllP256 {
				w.work.Run("ldns-verify-zone", peers...)
			}
		}
	}
}

// story tells on which days from the first on something changed. Keys are A, B and so on, in the order of their coming.
func (w *world) story(first int) string {
	var order []uint16
	letters := func(tags []uint16) string {
		var text []byte
		for _, tag := range tags {
			if !slices.Contains(order, tag) {
				order = append(order, tag)
			}
			text = append(text, byte('A'+slices.Index(order, tag)))
		}
		slices.Sort(text)
		return string(slices.Compact(text))
	}
	var lines []string
	last := ""
	for _, d := range w.deployments() {
		parent, signers := letters(d.parent), letters(d.dataSigners)
		state := fmt.Sprintf("keys=%s data=%s ds=%s", letters(d.keys), signers, parent)
		if state != last && d.day >= first {
			lines = append(lines, fmt.Sprintf("%d: %s", d.day-first, state))
		}
		last = state
	}
	return strings.Join(lines, "; ")
}
