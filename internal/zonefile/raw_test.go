package zonefile

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func rawExample() ReadOptions { return ReadOptions{Origin: mustName("example."), Format: Raw} }

func TestRawGoesBothWaysWithBIND(t *testing.T) {
	for _, sample := range []string{"load/types-obsolete.zone", "load/case-names.zone", "verify/good/nsec3.zone"} {
		z := readFile(testenv.Testdata("zones", sample), example()).must(t)
		for version := range 2 {
			dir := testenv.NewDir(t)
			dir.Write("ours", written(t, z, WriteOptions{Format: Raw, RawVersion: version, Now: time.Unix(1, 0)}))
			dir.Run("named-compilezone", append(lax, "-f", "raw", "-F", fmt.Sprint("raw=", version), "-o", "theirs", "example.", "ours")...)
			sameLines(t, sample, canonical(readFile(dir.Join("theirs"), rawExample()).must(t), false), canonical(z, false))
		}
	}
}

func TestRawHeaderIsBINDs(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("z", preamble)
	z, serial := readText(preamble, example()).must(t), uint32(77)
	for args, opts := range map[string]WriteOptions{
		"-F raw=0": {}, "-F raw": {RawVersion: 1}, "-F raw -L 77": {RawVersion: 1, SourceSerial: &serial},
	} {
		dir.Run("named-compilezone", append(strings.Fields(args), "-o", "raw", "example.", "z")...)
		theirs := dir.Read("raw")
		opts.Format, opts.Now = Raw, time.Unix(int64(wire.Uint32([]byte(theirs[8:]))), 0)
		size := rawHeaderSize * (1 + opts.RawVersion)
		if ours := written(t, z, opts); ours[:size] != theirs[:size] || len(ours) != len(theirs) {
			t.Errorf("%s:\n got %x\nwant %x", args, ours, theirs)
		}
	}
}

func TestDamagedRawFiles(t *testing.T) {
	z := readText(preamble+"a RRSIG A 13 2 1 2 1 1 example. AAAA", example()).must(t)
	good := written(t, z, WriteOptions{Format: Raw})
	last := strings.Index(good, "\x01a\x07example") - rawRRsetHeaderSize
	with := func(at int, b string) string { return good[:at] + b + good[at+len(b):] }
	for _, c := range []struct{ file, want string }{
		{"", "z: the file is empty"},
		{preamble, "z: the file is not in BIND's raw format…read it as text"},
		{good[:9], "cut short"},
		{good[:last+2], "cut short"},
		{good[:len(good)-1], "cut short"},
		{with(7, "\x02"), "version 2"},
		{with(last, "\xff"), "damaged…size"},
		{with(last+3, "\x00"), "damaged…size of 0"},
		{with(last+5, "\x03"), "a.example. RRSIG: …class CH"},
		{with(last+7, "\xff"), "ANY belongs in DNS messages"},
		{with(last+7, "\x01"), "a.example. A: "},
		{with(last+9, "\x02"), "over A is filed under NS"},
		{with(last+17, "\x02"), "does not fit its 2 records"},
		{with(last+20, "\xc0"), "malformed owner"},
	} {
		expect(t, readText(c.file, rawExample()).errors, c.want)
	}
	expect(t, readText(good, example()).errors, "z: …raw format…read it as raw")
}
