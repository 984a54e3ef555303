package zonefile

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// eachSample runs a test on each zone of a folder in testdata, from within a copy of that folder.
func eachSample(t *testing.T, folder string, test func(t *testing.T, dir testenv.Dir, file string)) {
	pattern := testenv.Testdata("zones", folder, "*")
	copied := testenv.NewDir(t)
	copied.Copy(pattern)
	t.Chdir(copied.Path)
	for _, path := range testenv.Glob(t, pattern+".zone") {
		t.Run(folder+"/"+filepath.Base(path), func(t *testing.T) {
			dir := testenv.NewDir(t)
			dir.Path = copied.Path
			test(t, dir, filepath.Base(path))
		})
	}
}

func TestSamplesAreReadAsBINDReadsThem(t *testing.T) {
	for _, folder := range []string{"load", "sign"} {
		eachSample(t, folder, func(t *testing.T, dir testenv.Dir, file string) {
			ours := readFile(file, example())
			anyTTL := slices.Contains([]string{"ttl-differs-in-rrset.zone", "ttl-mismatch.zone"}, file)
			sameLines(t, "the zone", canonical(ours.must(t), anyTTL), canonical(asBINDReads(t, dir, file), anyTTL))
			if mayWarn := anyTTL || strings.HasPrefix(file, "out-of-zone") || file == "generate-quoted-rhs.zone" || file == "case-owner.zone"; !mayWarn {
				expect(t, ours.warnings)
			}
		})
	}
}

func TestSamplesSurvivePrinting(t *testing.T) {
	for _, folder := range []string{"load", "sign", "verify/good"} {
		eachSample(t, folder, func(t *testing.T, _ testenv.Dir, file string) {
			checkRoundTrip(t, readFile(file, example()).must(t))
		})
	}
}

func TestLenientSamplesMatchTheirCleanForm(t *testing.T) {
	eachSample(t, "lenient", func(t *testing.T, _ testenv.Dir, file string) {
		opts := example()
		opts.IDN = true
		got, clean := readFile(file, opts), readFile(strings.TrimSuffix(file, ".zone")+".clean", example())
		sameLines(t, "the zone", outcome{zone: got.must(t)}.String(), clean.String())
		if pasted := regexp.MustCompile("^(nbsp|curly|zero)").MatchString(file); pasted != (len(got.warnings) > 0) {
			t.Errorf("warnings: %q", got.warnings)
		}
	})
}

func TestFaultySamplesAreRefusedAtTheirLine(t *testing.T) {
	eachSample(t, "refuse", func(t *testing.T, dir testenv.Dir, file string) {
		var line int
		want := []string{file + ": …no SOA"}
		if _, err := fmt.Sscanf(dir.Read(file), "; refuse line %d", &line); err == nil {
			want[0] = fmt.Sprintf("%s:%d: ", file, line)
		}
		if file == "quote-not-closed.zone" {
			want = append(want, fmt.Sprintf("%s:%d: ", file, line+1))
		}
		got := readFile(file, example())
		expect(t, got.errors, want...)
	})
}

func TestSamplesReadAlikeInBlocksOfAnySize(t *testing.T) {
	for _, folder := range []string{"load", "lenient", "refuse"} {
		eachSample(t, folder, func(t *testing.T, dir testenv.Dir, file string) {
			checkBlockSizes(t, dir.Read(file), example())
		})
	}
}

func TestRootZone(t *testing.T) {
	got := readFile(testenv.Shared(t, "real", "root.zone"), ReadOptions{Origin: mustName(".")})
	expect(t, got.warnings)
	checkRoundTrip(t, got.must(t))
}
