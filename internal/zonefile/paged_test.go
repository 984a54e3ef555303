package zonefile

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// readInPages reads a file in spans that ignore its pages. It returns nil if the file must be read whole.
func readInPages(t *testing.T, path string, opts ReadOptions, random *rand.Rand) *zone.Zone {
	t.Helper()
	source, err := paging{pageSize: 1200}.open(t.Context(), path, opts, func(context.Context) (*zone.Zone, error) { return nil, zone.ErrNeedsWhole })
	if err != nil {
		return nil
	}
	defer source.Close()
	var lists [2]zone.Writer
	read := source.NewReader()
	for i, hashed := range []bool{false, true} {
		bounds := slices.DeleteFunc(source.Bounds(hashed), func(dnsname.Name) bool { return random.IntN(3) == 0 })
		bounds = append(bounds, mustName(fmt.Sprintf("%c.example.", 'a'+random.IntN(26))))
		slices.SortFunc(bounds, dnsname.Compare)
		for _, span := range zone.Spans(hashed, slices.CompactFunc(bounds, dnsname.Name.Equal)) {
			nodes, err := read(span)
			if errors.Is(err, zone.ErrNeedsWhole) {
				return nil
			}
			for node := range nodes.All() {
				lists[i].AddNode(node)
			}
		}
	}
	return zone.New(opts.Origin, source.Head().Class, lists[0].View(), lists[1].View())
}

func pagedSample(t *testing.T) *zone.Zone {
	text := "$TTL 60\n@ SOA ns admin 1 2 3 4 5\n@ NS ns\n@ NSEC3PARAM 1 0 0 -\nns A 192.0.2.1\n"
	for i := range 120 {
		name := fmt.Sprintf("%c%d", 'a'+i%26, i)
		hash := nsec3.Params{}.Hash(mustName(name + ".example."))
		text += fmt.Sprintf("%s NS ns.%[1]s\n%[1]s DS 1 13 2 %064d\nns.%[1]s A 192.0.2.2\n%[3]s NSEC3 1 0 0 - %032[2]d NS\n",
			name, i, dnsname.Name(hash.AppendOwner(nil, mustName("example."))))
	}
	return readText(text, example()).must(t)
}

// sortedLines returns a zone with its NSEC3 records among the names, as ldns writes it.
func sortedLines(t *testing.T, z *zone.Zone) string {
	lines := slices.Collect(strings.Lines(written(t, z, WriteOptions{Format: Full})))
	slices.SortStableFunc(lines, func(a, b string) int {
		return dnsname.Compare(mustName(strings.Fields(a)[0]), mustName(strings.Fields(b)[0]))
	})
	return strings.Join(lines, "")
}

func TestAFileInOrderIsReadInPages(t *testing.T) {
	z, dir, random := pagedSample(t), testenv.NewDir(t), rand.New(rand.NewPCG(1, 2))
	full := written(t, z, WriteOptions{Format: Full})
	for name, content := range map[string]string{
		"text":        written(t, z, WriteOptions{Comments: []string{"a comment"}}),
		"full":        full,
		"raw 0":       written(t, z, WriteOptions{Format: Raw}),
		"raw 1":       written(t, z, WriteOptions{Format: Raw, RawVersion: 1}),
		"interleaved": sortedLines(t, z),
		"relative":    "$ORIGIN example.\n$TTL 60\n" + strings.NewReplacer(".example.", "", " 60 ", " ").Replace(full),
	} {
		dir.Write("zone", content)
		opts := example()
		opts.Format = Detect
		if got := readInPages(t, dir.Join("zone"), opts, random); got == nil || !got.SameRecords(z) {
			t.Errorf("%s: read in pages: %t, but not to the same records", name, got != nil)
		}
	}
}

func TestPagesGiveWhatTheWholeFileDoesOrNothing(t *testing.T) {
	z, dir, random := pagedSample(t), testenv.NewDir(t), rand.New(rand.NewPCG(3, 4))
	relative := "$TTL 60\n" + strings.NewReplacer(".example.", "", " 60 ", " ").Replace(written(t, z, WriteOptions{Format: Full}))
	texts := []string{written(t, z, WriteOptions{}), sortedLines(t, z), relative, written(t, z, WriteOptions{Format: Raw})}
	insertions := []string{
		"$ORIGIN a1.example.\n", "$TTL 77\n", "$INCLUDE other\n", "$GENERATE 1-2 g$ A 192.0.2.3\n", "; a comment\n", "\n", "(\n", ")\n", "\"\n", "\\\n",
		"\tTXT x\n", "\t99 A 192.0.2.9\n", "\tCNAME x.\n", "out.test. A 192.0.2.1\n", "; Transfer failed\n", "\r\n", "\x1a", "\tSOA a. b. 1 2 3 4 5\n",
	}
	paged := 0
	for round := range 400 {
		lines := slices.Collect(strings.Lines(texts[round%len(texts)]))
		switch i, j := random.IntN(len(lines)+1), random.IntN(len(lines)); random.IntN(5) {
		case 0:
			lines = slices.Delete(lines, j, j+1)
		case 1:
			lines = slices.Insert(lines, i, lines[j])
		case 2:
			lines[j] = lines[j][:random.IntN(len(lines[j]))]
		default:
			lines = slices.Insert(lines, i, insertions[random.IntN(len(insertions))])
		}
		dir.Write("zone", strings.Join(lines, ""))
		opts, warned := example(), false
		opts.Format, opts.Warn = Detect, func(*diag.Problem) { warned = true }
		got := readInPages(t, dir.Join("zone"), opts, random)
		if got == nil {
			continue
		}
		paged++
		// Only the verifier can tell a DS without NS records from one that is occluded.
		want, err := Read(t.Context(), dir.Join("zone"), opts)
		if err != nil && !strings.Contains(err.Error(), "has a DS record but no NS") || err == nil && (warned || !got.SameRecords(want)) {
			t.Errorf("round %d: read whole, the file has other records, a warning (%t) or an error: %v", round, warned, err)
		}
	}
	if paged < 40 {
		t.Errorf("only %d files were read in pages", paged)
	}
}

func TestAPartMustNotChangeHowTheNextIsRead(t *testing.T) {
	const record = "a.example. 60 IN A 192.0.2.1"
	opts := example()
	opts.Class = rr.IN
	for text, isSound := range map[string]bool{
		"": true, record + "\n": true, record + "\n" + record + "\n": true,
		record: false, record + "\n" + record: false, record + "\n$ORIGIN a.example.\n": false, record + "\n$TTL 5\n": false,
	} {
		if _, err := NewPartReader(opts).Read([]byte(text), false, false); (err == nil) != isSound {
			t.Errorf("%q: %v", text, err)
		}
	}
}
