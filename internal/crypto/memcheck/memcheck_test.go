//go:build linux && amd64

package memcheck_test

import (
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestNoBranchOrAddressDependsOnASecret(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds its own program, with and without assembly")
	}
	testenv.Peer(t, "valgrind")
	testenv.Peer(t, "gcc")
	if !cpu.X86.HasAVX2 || !cpu.X86.HasBMI2 {
		testenv.Missing(t, "a processor with AVX2 and BMI2")
	}
	// The collector and preemption by signal would move stacks and draw false reports.
	const quietRuntime = "GOGC=off GOMAXPROCS=1 GODEBUG=asyncpreemptoff=1"
	for name, tags := range map[string]string{"assembly": "memcheck", "pure Go": "memcheck,purego"} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.NewDir(t)
			build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-tags", tags, "-o", dir.Join("probe"), "./probe")
			build.Env = append(build.Environ(), "CGO_ENABLED=1", "GOAMD64=v1")
			if output, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			counts := dir.Run("env", strings.Fields(quietRuntime+" valgrind --quiet --error-limit=no --log-file=log ./probe")...)
			checkCounts(t, counts)
			if t.Failed() {
				t.Log(reportsInOurCode(dir.Read("log")))
			}
		})
	}
}

func checkCounts(t *testing.T, output string) {
	seen := map[bool]int{}
	for line := range strings.SplitSeq(output, "\n") {
		count, name, _ := strings.Cut(line, " ")
		deliberate := strings.HasPrefix(name, "leak:")
		seen[deliberate]++
		switch {
		case deliberate && count == "0":
			t.Errorf("memcheck misses the deliberate %s", name)
		case !deliberate && count != "0":
			t.Errorf("%s: %s branches or addresses depend on a secret", name, count)
		}
	}
	if seen[true] == 0 || seen[false] == 0 {
		t.Errorf("some cases did not run:\n%s", output)
	}
}

// reportsInOurCode returns the first reports about the code under test.
func reportsInOurCode(log string) string {
	const most = 5
	var kept []string
	for report := range strings.SplitSeq(log, "== \n") {
		if len(kept) < most && strings.Contains(report, "internal/crypto/") && !strings.Contains(report, "withLeak") {
			kept = append(kept, report)
		}
	}
	return strings.Join(kept, "\n")
}
