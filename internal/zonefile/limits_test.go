package zonefile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestEndlessFilesAreRefused(t *testing.T) {
	long := strings.Repeat("x", 250)
	for _, c := range []struct{ start, repeated, want string }{
		{"", "\x00", "z: the file is not text"},
		{"", "y\n", "z:1001: reading stops here"},
		{preamble, " 1\n", "z:1004: reading stops here"},
		{preamble, "y", "z:4: the line or record is longer than the limit of 1 MiB"},
		{preamble + ";", "y", "z:4: the line or record is longer"},
		{preamble + `a TXT "`, "y", "z:4: the line or record is longer"},
		{preamble + "a TXT (", long + "\n", `z:4: the "(" is not closed within the limit`},
		{preamble, ";" + strings.Repeat(long, 20) + "\n", "without a record of the zone"},
		{preamble, "\n", "without a record of the zone"},
		{preamble, long[:60] + " A 192.0.2.1\n", fmt.Sprintf("z:%d: …limit for one RRset", 4+zone.MaxRRsetRecords)},
		{preamble, "a TXT " + long + "\nb TXT c\n", "a.example. TXT is over the limit for one RRset"},
	} {
		t.Run(c.want, func(t *testing.T) {
			r := io.MultiReader(strings.NewReader(c.start), &endless{text: strings.Repeat(c.repeated, 1000)})
			got := readStream(r, example(), defaultBlockSize).errors
			if strings.HasPrefix(got[len(got)-1], "and ") {
				got = got[:len(got)-1]
			}
			expect(t, got[len(got)-1:], c.want)
		})
	}
}

func TestAFileThatRepeatsManyNamesIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads over 64 MiB")
	}
	var text strings.Builder
	for i := range 2000 {
		fmt.Fprintf(&text, "a%d TXT %0250d\n", i, i)
	}
	r := io.LimitReader(&endless{text: preamble + text.String()}, 2*zone.MaxDuplicateSize)
	expect(t, readStream(r, example(), defaultBlockSize).errors, "z: the file repeats itself")
}

func TestLimitsOfGenerate(t *testing.T) {
	wide := strings.Repeat("${0,120} ", 100)
	for text, want := range map[string]string{
		"$GENERATE 0-2147483647 a$ TXT b":           "z:4: …2147483648 records, and the limit for one $GENERATE is 4194304",
		`$GENERATE 1-4000000 a$ TXT "` + wide + `"`: "z:4: …1 GiB of text",
		"$GENERATE 0-65535 a TXT $":                 "z:4: a.example. TXT is over the limit for one RRset",
	} {
		expect(t, readText(preamble+text, example()).errors, want)
	}
}

func TestTheLargestRRsetIsThatOfNamed(t *testing.T) {
	for _, c := range []struct {
		records, size int
		want          string
	}{
		{2, 65508, ""},
		{2, 65509, "z:4: a.example. NULL has 2 records that take 65513 octets, and the limit for one RRset is 65512"},
		{2000, 61512, ""},
		{2000, 61513, "z:4: …2000 records that take 65513 octets"},
	} {
		var records strings.Builder
		for i := range c.records {
			size := (c.size + i) / c.records
			fmt.Fprintf(&records, "a NULL \\# %d %0*x\n", size, 2*size, i)
		}
		// Duplicates do not count.
		text := preamble + records.String() + records.String()
		expect(t, readText(text, example()).errors, nonEmpty(c.want)...)
		dir := testenv.NewDir(t)
		dir.Write("z", text)
		if result := dir.Try("named-checkzone", "example.", "z"); (result.Status == 0) != (c.want == "") {
			t.Errorf("named-checkzone disagrees on %d octets: %s", c.size, result.Stdout)
		}
	}
}

func TestLimitOfExpansions(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads 100,000 directives")
	}
	r := io.MultiReader(strings.NewReader(preamble), &endless{text: "$GENERATE 1-1 a. NULL \"\\# 0\"\n"})
	expect(t, readStream(r, example(), defaultBlockSize).errors, fmt.Sprintf("z:%d: …limit of 100000 $INCLUDE and $GENERATE", 4+maxExpansions))
}

func TestLimitOfIncludeDepth(t *testing.T) {
	dir := testenv.NewDir(t)
	t.Chdir(dir.Path)
	for i := range maxIncludeDepth {
		dir.Write(fmt.Sprint(i), fmt.Sprintf("$INCLUDE %d\n", i+1))
	}
	dir.Write(fmt.Sprint(maxIncludeDepth), "a TXT b")
	sameLines(t, "the zone", body(readText(preamble+"$INCLUDE 1", example()).must(t)), `a.example. 300 TXT "b"`)
	expect(t, readText(preamble+"$INCLUDE 0", example()).errors, "31:1: $INCLUDE is nested deeper than the limit of 32")
}

func TestLargeInputWithinTheLimits(t *testing.T) {
	steps := 1_000_000
	if testing.Short() {
		steps = 20_000
	}
	longest := "long TXT" + strings.Repeat(` "`+strings.Repeat(`\255`, 254)+`"`, 256)
	z := readText(fmt.Sprintf("%s%s\n$GENERATE 1-%d a$ A 192.0.2.1\n$GENERATE 1-2000 b AAAA ::$", preamble, longest, steps), example()).must(t)
	if got := z.Names.Len(); got != steps+3 {
		t.Errorf("got %d names, want %d", got, steps+3)
	}
	if got := z.Names.Find(mustName("b.example.")).RRset(rr.AAAA).Len(); got != 2000 {
		t.Errorf("got %d records, want 2000", got)
	}
	if got := len(z.Names.Find(mustName("long.example.")).RRset(rr.TXT).First()); got != 255*256 {
		t.Errorf("got %d octets, want %d", got, 255*256)
	}
}

func TestAFailingReadIsNotTakenForTheEnd(t *testing.T) {
	text := preamble + strings.Repeat("a TXT b\n", 2000)
	raw := written(t, readText(text, example()).must(t), WriteOptions{Format: Raw})
	for format, start := range map[Format]string{Text: text, Raw: raw} {
		for _, cause := range []error{errors.New("bad sector"), io.ErrUnexpectedEOF} {
			opts := example()
			opts.Format = format
			r := io.MultiReader(strings.NewReader(start), iotest.ErrReader(cause))
			expect(t, readStream(r, opts, defaultBlockSize).errors, "z: cannot read the file: "+cause.Error())
		}
	}
}

func TestCommentsAroundARepeatedRecordAreRefused(t *testing.T) {
	comments := strings.Repeat(";"+strings.Repeat("x", 2000)+"\n", 10)
	r := io.LimitReader(&endless{text: preamble + comments + "a A 192.0.2.1\n"}, 2*maxIdleSize)
	expect(t, readStream(r, example(), defaultBlockSize).errors, "with only those it has had")
}

func TestCommentsAroundNewRecordsAreRead(t *testing.T) {
	comments := strings.Repeat(";"+strings.Repeat("x", 2000)+"\n", 500)
	parts := []io.Reader{strings.NewReader(preamble)}
	for i := range maxIdleSize/len(comments) + 2 {
		parts = append(parts, strings.NewReader(comments), strings.NewReader(fmt.Sprintf("a%d TXT b\n", i)))
	}
	readStream(io.MultiReader(parts...), example(), defaultBlockSize).must(t)
}

func includeLines(count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, "$INCLUDE part o%d\n", i)
	}
	return text.String()
}

func TestALargeFileIncludedAgainAndAgainIsRefusedAtOnce(t *testing.T) {
	opts, opened := including(map[string]string{"all": includeLines(60_000), "part": strings.Repeat("a TXT b\n", 2500)}), 0
	opts.OnInclude = func(string, fs.FileInfo) { opened++ }
	expect(t, readText(preamble+"$INCLUDE all", opts).errors, `all:2: "part" is included so often`)
	if opened != 2 {
		t.Errorf("%d files are read", opened)
	}
}

func TestATemplateLoadsUnderManyOrigins(t *testing.T) {
	const origins = 20_000
	opts := including(map[string]string{"part": "; A customer's names.\n@ A 192.0.2.1\nwww CNAME @\n"})
	if got := readText(preamble+includeLines(origins), opts).must(t).Names.Len(); got != 1+2*origins {
		t.Errorf("got %d names, want %d", got, 1+2*origins)
	}
}
