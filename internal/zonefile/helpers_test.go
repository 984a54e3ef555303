package zonefile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// preamble is the first three lines of most test zones.
const preamble = "$TTL 300\n@ SOA ns.test. hostmaster 1 2 3 4 5\n@ NS ns.test.\n"

func mustName(text string) dnsname.Name {
	name, err := dnsname.Parse(text)
	if err != nil {
		panic(err)
	}
	return name
}

func example() ReadOptions { return ReadOptions{Origin: mustName("example."), Includes: HostFiles{}} }

// An outcome is all that reading gave. Problems are written "FILE:LINE: message (hint)".
type outcome struct {
	zone             *zone.Zone
	errors, warnings []string
}

func describe(p *diag.Problem) string { return fmt.Sprintf("%s (%s)", p, p.Hint) }

func observe(opts ReadOptions, read func(ReadOptions) (*zone.Zone, error)) (o outcome) {
	opts.Warn = func(p *diag.Problem) { o.warnings = append(o.warnings, describe(p)) }
	var err error
	o.zone, err = read(opts)
	if list, ok := errors.AsType[*diag.List](err); ok {
		for _, p := range list.Problems {
			o.errors = append(o.errors, describe(p))
		}
		if list.Omitted > 0 {
			o.errors = append(o.errors, fmt.Sprintf("and %d more", list.Omitted))
		}
	} else if problem, ok := errors.AsType[*diag.Problem](err); ok {
		o.errors = []string{describe(problem)}
	} else if err != nil {
		panic(err)
	}
	return o
}

func readStream(r io.Reader, opts ReadOptions, blockSize int) outcome {
	return observe(opts, func(opts ReadOptions) (*zone.Zone, error) {
		return parseInBlocks(context.Background(), r, "z", opts, blockSize)
	})
}

func readText(text string, opts ReadOptions) outcome {
	return readStream(strings.NewReader(text), opts, defaultBlockSize)
}

func readFile(path string, opts ReadOptions) outcome {
	return observe(opts, func(opts ReadOptions) (*zone.Zone, error) { return Read(context.Background(), path, opts) })
}

func (o outcome) must(t testing.TB) *zone.Zone {
	t.Helper()
	if o.zone == nil {
		t.Fatalf("the zone is refused:\n%s", strings.Join(o.errors, "\n"))
	}
	return o.zone
}

// String has everything in the outcome, for comparing two.
func (o outcome) String() string {
	text := strings.Join(o.errors, "\n") + "\n" + strings.Join(o.warnings, "\n") + "\n"
	if o.zone != nil {
		text += listing(o.zone, func(zone.RRset) bool { return true })
	}
	return text
}

// listing has the records that keep picks, one a line, with their case and exact data.
func listing(z *zone.Zone, keep func(zone.RRset) bool) string {
	var text strings.Builder
	for node := range z.All() {
		for set := range node.RRsets() {
			for data := range set.Records() {
				if keep(set) {
					fmt.Fprintf(&text, "%s %d %s %s\n", set.Owner, set.TTL, set.Type, rdata.AppendText(nil, z.Class, set.Type, data, rdata.Style{}))
				}
			}
		}
	}
	return text.String()
}

// body lists the records that are not those of the preamble.
func body(z *zone.Zone) string {
	return strings.TrimSuffix(listing(z, func(set zone.RRset) bool {
		return set.Type != rr.SOA && (set.Type != rr.NS || !set.Owner.Equal(z.Origin))
	}), "\n")
}

// canonical lists a zone as it is signed, with each RRset's TTL unless anyTTL is set.
func canonical(z *zone.Zone, anyTTL bool) string {
	var text strings.Builder
	for node := range z.All() {
		for set := range node.RRsets() {
			if anyTTL {
				set.TTL = 0
			}
			fmt.Fprintf(&text, "%s %d %s %x\n", strings.ToLower(set.Owner.String()), set.TTL, set.Type, set.AppendCanonical(nil, z.Class, 0))
		}
	}
	return text.String()
}

// sameLines fails at the first line in which two texts differ.
func sameLines(t testing.TB, what, got, want string) {
	t.Helper()
	gotLines, wantLines := strings.Split(got+"\n(end)", "\n"), strings.Split(want+"\n(end)", "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Fatalf("%s differs in line %d:\n got: %.500s\nwant: %.500s", what, i+1, gotLines[i], wantLines[i])
		}
	}
}

// expect requires one message for each pattern, which has the pattern's parts between "…" in order.
func expect(t testing.TB, messages []string, patterns ...string) {
	t.Helper()
	if len(messages) != len(patterns) {
		t.Fatalf("got %d messages, want %d:\n%s", len(messages), len(patterns), strings.Join(messages, "\n"))
	}
	for i, rest := range messages {
		for part := range strings.SplitSeq(patterns[i], "…") {
			var found bool
			_, rest, found = strings.Cut(rest, part)
			if !found {
				t.Errorf("got:  %s\nwant: %s", messages[i], patterns[i])
				break
			}
		}
	}
}

func written(t testing.TB, z *zone.Zone, opts WriteOptions) string {
	t.Helper()
	var output bytes.Buffer
	if err := Write(context.Background(), &output, z, opts); err != nil {
		t.Fatal(err)
	}
	return output.String()
}

// lax turns off the checks of named-compilezone that dnssec-signzone does not make.
var lax = []string{"-i", "none", "-k", "ignore", "-m", "ignore", "-n", "ignore", "-r", "ignore"}

// asBINDReads has named-compilezone convert a file to the raw format, and reads that.
func asBINDReads(t testing.TB, dir testenv.Dir, file string) *zone.Zone {
	t.Helper()
	dir.Run("named-compilezone", append(lax, "-F", "raw", "-o", "bind.raw", "example.", file)...)
	opts := example()
	opts.Format = Raw
	return readFile(dir.Join("bind.raw"), opts).must(t)
}

// checkRoundTrip requires that writing a zone in any format and reading it again changes nothing.
func checkRoundTrip(t testing.TB, z *zone.Zone) {
	t.Helper()
	want := written(t, z, WriteOptions{Format: Raw})
	for _, format := range []Format{Text, Full, Raw} {
		text := written(t, z, WriteOptions{Format: format})
		again := readText(text, ReadOptions{Origin: z.Origin, Class: z.Class, Format: Detect}).must(t)
		if written(t, again, WriteOptions{Format: Raw}) != want {
			sameLines(t, "the zone", outcome{zone: again}.String(), outcome{zone: z}.String())
			t.Fatalf("format %d changes the data of a record", format)
		}
	}
}

// checkBlockSizes requires the same zone and messages wherever the text is cut, and returns them.
func checkBlockSizes(t testing.TB, text string, opts ReadOptions) outcome {
	t.Helper()
	whole := readText(text, opts)
	want := whole.String()
	for _, size := range []int{1, 50, 333} {
		got := readStream(strings.NewReader(text), opts, size)
		sameLines(t, fmt.Sprintf("the result for blocks of %d", size), got.String(), want)
	}
	return whole
}
