package zonefile

import (
	"bytes"
	"regexp"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func samplePaths(f *testing.F) []string {
	return testenv.Glob(f, testenv.Testdata("zones", "[lr]*", "*.zone"))
}

// costly matches input that would have the fuzzer open files, or spend its time on one long $GENERATE.
var costly = regexp.MustCompile(`(?is)\$.{0,3}I.{0,3}N.{0,3}C|\$.{0,3}G.*\d-\+?\d{4}`)

func FuzzText(f *testing.F) {
	for _, path := range samplePaths(f) {
		if text := testenv.ReadFile(f, path); len(text) < 1000 {
			f.Add([]byte(text), false)
		}
	}
	for _, line := range prefixLines {
		f.Add([]byte(preamble+line+"\n"+line+"\n"+line+"\n"), false)
	}
	f.Fuzz(func(t *testing.T, text []byte, idn bool) {
		if costly.Match(Decode(text)) {
			t.Skip()
		}
		opts := example()
		opts.IDN = idn
		if got := checkBlockSizes(t, string(text), opts); got.zone != nil {
			checkRoundTrip(t, got.zone)
		} else if len(got.errors) == 0 {
			t.Fatal("neither a zone nor an error")
		}
	})
}

func FuzzRaw(f *testing.F) {
	for _, path := range samplePaths(f) {
		if z := readFile(path, example()).zone; z != nil {
			f.Add([]byte(written(f, z, WriteOptions{Format: Raw, RawVersion: 1})))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if got := readStream(bytes.NewReader(data), rawExample(), 64); got.zone != nil {
			checkRoundTrip(t, got.zone)
		} else if len(got.errors) == 0 {
			t.Fatal("neither a zone nor an error")
		}
	})
}
