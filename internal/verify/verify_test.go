package verify

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestSamples(t *testing.T) {
	for _, path := range testenv.Glob(t, testenv.Testdata("zones", "verify", "*", "*.zone")) {
		folder, content := filepath.Base(filepath.Dir(path)), testenv.ReadFile(t, path)
		t.Run(folder+"/"+filepath.Base(path), func(t *testing.T) {
			report := check(must(parse(content)), Options{Now: now})
			if folder == "good" {
				expectCodes(t, report)
				return
			}
			said := fmt.Sprint(report.Err())
			if folder == "warn" {
				said = fmt.Sprint(report.Warnings())
			}
			named := strings.Fields(content)[2] // "; names NAME because"
			if report.Failed() != (folder == "fail") || !strings.Contains(said, named) {
				t.Errorf("want a finding that names %s, got:\n%s", named, text(report))
			}
		})
	}
}

func TestFileCutShort(t *testing.T) {
	for _, path := range testenv.Glob(t, testenv.Testdata("zones", "verify", "good", "*.zone")) {
		lines := slices.Collect(strings.Lines(testenv.ReadFile(t, path)))
		for kept := range lines {
			if z, err := parse(strings.Join(lines[:kept], "")); err == nil && !check(z, Options{Now: now}).Failed() {
				t.Errorf("%s passes with %d of its %d lines", path, kept, len(lines))
			}
		}
	}
}

// largeDraft has empty non-terminals and long runs of glue, which lie across the ends of chunks.
func largeDraft(chain chainKind) *draft {
	d := newDraft("SM2SM3", chain)
	d.add("$GENERATE 1-150 a.b.$ A 192.0.2.1\n$GENERATE 1-200 $.safe A 192.0.2.1\n$GENERATE 1-100 $.void NS ns1\nz.safe2 A 192.0.2.1")
	return d
}

func TestSameReportOnAnyNumberOfThreads(t *testing.T) {
	for _, chain := range allChains {
		d := largeDraft(chain)
		expectCodes(t, check(d.signed(), d.opts))
		for i := range 25 {
			flipBit(d.signature(fmt.Sprint("a.b.", 1+6*i), dns.TypeA))
		}
		d.add("$GENERATE 1-150/5 c.$ A 192.0.2.1")
		z := d.zone()

		var reports []string
		for _, threads := range []int{1, 2, 7} {
			var done atomic.Int64
			report := must(Zone(parallel.WithThreads(t.Context(), threads), z, Options{Now: now, Progress: func(nodes int) { done.Add(int64(nodes)) }}))
			if int(done.Load()) != z.Len() {
				t.Errorf("progress adds up to %d, want %d", done.Load(), z.Len())
			}
			if report.Counts[CodeBadSignature] != 25 || !strings.Contains(text(report), "and 15 more of this kind [bad-signature]") {
				t.Errorf("25 signatures are bad, but the report is:\n%s", text(report))
			}
			reports = append(reports, string(must(json.Marshal(report))))
		}
		if len(slices.Compact(reports)) != 1 {
			t.Errorf("%s: the reports differ", chain)
		}
	}
}

func TestHashesWithOnePrefix(t *testing.T) {
	seen := map[link]string{}
	d := newDraft("SM2SM3", withNSEC3)
	for i := 0; ; i++ {
		name := fmt.Sprint("h", i)
		hash := nsec3.Params{}.Hash(must(dnsname.Parse(d.owner(name, dns.TypeA))))
		if twin, found := seen[newLink(&hash, 0)]; found {
			d.add(name + " A 192.0.2.1\n" + twin + " TXT twin")
			break
		}
		seen[newLink(&hash, 0)] = name
	}
	expectCodes(t, check(d.signed(), d.opts))
}

func TestManualListsEveryCode(t *testing.T) {
	manual := testenv.ReadFile(t, filepath.Join(testenv.Root(), "docs", "verify.md"))
	for _, kind := range kinds {
		if row := fmt.Sprintf("| `%s` | %s |", kind.code, kind.severity); !strings.Contains(manual, row) {
			t.Errorf("the manual has no row %q", row)
		}
	}
	if rows := strings.Count(manual, "` | error |") + strings.Count(manual, "` | warning |") + strings.Count(manual, "` | note |"); rows != len(kinds) {
		t.Errorf("the manual has %d codes, and there are %d", rows, len(kinds))
	}
}
