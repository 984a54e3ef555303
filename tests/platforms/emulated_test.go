//go:build platforms

package platforms

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// curves are the algorithms whose arithmetic is ours.
var curves = []string{"SM2SM3", "ECC-GOST12", "ECDSAP256SHA256", "ED25519"}

// A machine runs the commands. Its zero value is the one that runs the test.
type machine struct {
	emulator, cpu string // as qemu-user names them
	bin           string
}

func (m machine) run(t *testing.T, dir testenv.Dir, line string) string {
	t.Helper()
	words := strings.Fields(line)
	if m.emulator == "" {
		return dir.Run(words[0], words[1:]...)
	}
	return dir.Run(m.emulator, append([]string{"-cpu", m.cpu, filepath.Join(m.bin, words[0])}, words[1:]...)...)
}

func TestEveryProcessorGivesTheSameBytes(t *testing.T) {
	type processor struct {
		model  string
		hasSM3 bool
	}
	for _, target := range []struct {
		platform, emulator string
		processors         []processor
	}{
		{"linux-arm64", "qemu-aarch64", []processor{{"max", true}, {"cortex-a72", false}}},
		{"linux-loong64", "qemu-loongarch64", []processor{{"la464", false}}},
		{"linux-amd64", "qemu-x86_64", []processor{{"qemu64", false}, {"max", false}}}, // without AVX2 and ADX; with them, but no AVX-512
	} {
		t.Run(target.platform, func(t *testing.T) {
			testenv.Peer(t, target.emulator)
			bin := t.TempDir()
			// With -trimpath, the packages are those that make has compiled, or will.
			goFor(t, target.platform, "build", "-buildvcs=false", "-trimpath", "-ldflags=-s -w", "-o", bin+string(os.PathSeparator),
				"./cmd/sm-keygen", "./cmd/sm-signzone", "./cmd/sm-verify", "./cmd/sm-dsfromkey", "./tests/platforms/testdata/hassm3")
			for _, p := range target.processors {
				emulated := machine{target.emulator, p.model, bin}
				if got := emulated.run(t, testenv.NewDir(t), "hassm3"); got != fmt.Sprint(p.hasSM3) {
					t.Fatalf("%s is not the processor that the test needs: has SM3 = %s", p.model, got)
				}
				for _, algorithm := range curves {
					t.Run(p.model+"/"+algorithm, func(t *testing.T) {
						t.Parallel()
						compare(t, emulated, algorithm)
					})
				}
			}
		})
	}
}

// zoneText has signed data of every length modulo a hash's block, and enough of
// it to fill the vector lanes.
func zoneText(t *testing.T) string {
	var zone strings.Builder
	zone.WriteString(testenv.ReadFile(t, testenv.Testdata("zones", "demo.zone")))
	for length := range 130 {
		fmt.Fprintf(&zone, "t%03d TXT \"%s\"\n", length, strings.Repeat("x", length))
	}
	return zone.String()
}

// compare has each side make a KSK and a ZSK. Both then use all four keys.
func compare(t *testing.T, emulated machine, algorithm string) {
	const now = " --now 20300101 "
	var native machine
	dir := testenv.NewDir(t)
	dir.Write("zone", zoneText(t))
	for _, m := range []machine{native, emulated} {
		m.run(t, dir, "sm-keygen"+now+"-a "+algorithm+" -f KSK example.")
		m.run(t, dir, "sm-keygen"+now+"-a "+algorithm+" example.")
	}
	same := func(line string) string {
		t.Helper()
		want, got := native.run(t, dir, line), emulated.run(t, dir, line)
		if got != want || got == "" {
			t.Fatalf("%s gives\n%s\nbut on the host\n%s", line, got, want)
		}
		return got + "\n"
	}
	const sign = "sm-signzone" + now + "-q -S --zonemd -o example. "
	dir.Write("nsec", same(sign+"--deterministic -f - zone"))
	dir.Write("nsec3", same(sign+"--deterministic -3 - -f - zone"))
	dir.Write("ds", same("sm-dsfromkey -a SHA-256 -a SHA-384 -a SM3 -a GOST-2012 -f nsec example."))

	// Signatures with random nonces cannot be compared, so both sides verify them.
	emulated.run(t, dir, sign+"-f hedged zone")
	for _, file := range []string{"nsec", "nsec3", "hedged"} {
		same("sm-verify" + now + "--ds ds -o example. " + file)
	}
}
