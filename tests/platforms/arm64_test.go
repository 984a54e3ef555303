//go:build platforms

package platforms

import (
	"bufio"
	"io"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// The packages' own tests compare each kernel with its Go twin and with math/big.
func TestArm64AssemblyAgreesWithItsTwins(t *testing.T) {
	testenv.Peer(t, "qemu-aarch64")
	for _, name := range []string{"field", "ec", "eddsa", "sm3", "streebog"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			goFor(t, "linux-arm64", "test", "-trimpath", "-short", "-vet=off", "-exec", "qemu-aarch64 -cpu cortex-a72", "./internal/crypto/"+name)
		})
	}
}

// BenchmarkArm64Instructions counts, under qemu, the instructions that it takes
// to make and to verify a signature, with and without our assembly.
func BenchmarkArm64Instructions(b *testing.B) {
	const batch = 512
	testenv.Peer(b, "qemu-aarch64")
	for _, build := range []struct{ name, tags string }{{"Go", "purego"}, {"assembly", ""}} {
		b.Run(build.name, func(b *testing.B) {
			program := filepath.Join(b.TempDir(), "signbatch")
			goFor(b, "linux-arm64", "build", "-buildvcs=false", "-tags", build.tags, "-o", program, "./tests/platforms/testdata/signbatch")
			for _, algorithm := range curves {
				b.Run(algorithm, func(b *testing.B) {
					counts := trace(b, program, algorithm, strconv.Itoa(batch))
					b.ReportMetric(0, "ns/op")
					b.ReportMetric(float64(counts[0]/batch), "instructions/signature")
					b.ReportMetric(float64(counts[1]/batch), "instructions/verification")
				})
			}
		})
	}
}

// trace runs a program that calls main.mark three times, and counts the instructions between.
func trace(b *testing.B, line ...string) []int {
	options := []string{"-cpu", "neoverse-n1", "-d", "in_asm,exec,nochain"}
	cmd := exec.CommandContext(b.Context(), "qemu-aarch64", append(options, line...)...)
	cmd.Env = append(cmd.Environ(), "GOGC=off", "GOMAXPROCS=1", "GODEBUG=asyncpreemptoff=1")
	log, err := cmd.StderrPipe()
	if err != nil {
		b.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		b.Fatal(err)
	}
	counts := countBetweenMarks(log)
	if err := cmd.Wait(); err != nil || len(counts) != 2 || slices.Contains(counts, 0) {
		b.Fatalf("counted %d instructions; error %v", counts, err)
	}
	return counts
}

// countBetweenMarks reads qemu's log. That lists the instructions of each block
// when it is translated, and gives the block's address each time that it runs.
// It counts only the main thread, as the runtime's monitor runs by the clock.
func countBetweenMarks(log io.Reader) (counts []int) {
	sizes, total := map[uint64]int{}, 0
	var block uint64 // that is being listed; 0 until its first instruction
	for lines := bufio.NewScanner(log); lines.Scan(); {
		line := lines.Text()
		switch {
		case strings.HasPrefix(line, "IN:"):
			block = 0
		case strings.HasPrefix(line, "0x"):
			if block == 0 {
				block = hexBefore(line[len("0x"):], ":")
				sizes[block] = 0
			}
			sizes[block]++
		case strings.HasSuffix(line, "] main.mark"):
			counts, total = append(counts, total), 0
		case strings.HasPrefix(line, "Trace 0:"):
			_, address, _ := strings.Cut(line, "/")
			total += sizes[hexBefore(address, "/")]
		}
	}
	return counts[min(1, len(counts)):]
}

func hexBefore(text, end string) uint64 {
	digits, _, _ := strings.Cut(text, end)
	value, _ := strconv.ParseUint(digits, 16, 64)
	return value
}
