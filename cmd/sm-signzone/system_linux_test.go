package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const (
	systemZone = "$TTL 300\n@ SOA ns admin 1 7200 900 604800 300\n@ NS ns\nns A 192.0.2.1\n"
	systemSign = "sm-signzone -q -S -z -o example. "
)

// systemDir returns a folder with a zone and its key, and a way to run a line of a shell there.
func systemDir(t *testing.T) (dir testenv.Dir, key string, run func(shell, line string) testenv.Result) {
	dir = testenv.NewDir(t)
	dir.Write("zone", systemZone)
	key = dir.Run("sm-keygen", "-a", "ED25519", "-f", "KSK", "-P", "20200701", "-A", "20200701", "example.")
	bin := testenv.BinDir(t, "sm-signzone", "sm-verify", "sm-dsfromkey")
	return dir, key, func(shell, line string) testenv.Result {
		// With "exit" last, the shell cannot replace itself by the command.
		return dir.Try(shell, "-c", fmt.Sprintf("PATH='%s':$PATH\n%s\nexit $?", bin, line))
	}
}

func TestClosedStandardOutputFailsAndTheNullDeviceDoesNot(t *testing.T) {
	dir, key, run := systemDir(t)
	for _, shell := range []string{"sh", "bash"} {
		for _, line := range []string{systemSign + "-f - zone", systemSign + "-f /dev/stdout zone", "sm-dsfromkey " + key, "sm-verify -V"} {
			if got := run(shell, line+" >&-"); got.Status != 1 || !strings.Contains(got.Stderr, "bad file descriptor") {
				t.Errorf("%s: %s: %+v", shell, line, got)
			}
		}
	}
	if _, err := os.Stat(dir.Join("dsset-example.")); err == nil {
		t.Error("a failed run wrote its DS records")
	}
	const python = `python3 -c 'import subprocess as s, sys; s.run(sys.argv[1:], stdout=s.DEVNULL, check=True)' `
	sign := systemSign + "-f - zone"
	for _, line := range []string{
		sign + " >/dev/null", python + sign, python + "bash -c '" + sign + "; exit $?'", "exec 3<>/dev/null; " + sign + " >&3",
		"sm-verify -q -o example. <(" + sign + ") >&-",
	} {
		if got := run("bash", line); got.Status != 0 {
			t.Errorf("%s: %+v", line, got)
		}
	}
}

func TestOutputNameIsEscaped(t *testing.T) {
	dir, _, _ := systemDir(t)
	for name, want := range map[string]string{"a\x1b[2J\nb": `a\x1b[2J\nb`, "my 区域\u3000.zone": "my 区域\u3000.zone"} {
		if got := dir.Run("sm-signzone", "-q", "-S", "-z", "-o", "example.", "-f", name, "zone"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLocalTimeFollowsPOSIXRules(t *testing.T) {
	dir, key, run := systemDir(t)
	dir.Write("zones/Elsewhere", testenv.ReadFile(t, testenv.Glob(t, "/usr/share/zoneinfo/Asia/Kolkata")[0]))
	for setting, want := range map[string]string{
		"TZ=CST-8": "Wed Jul  1 08:00:00 2020", "TZ=':<+08>-8'": "Wed Jul  1 08:00:00 2020", "TZ=AAA5BBB,M3.2.0,M11.1.0": "Tue Jun 30 20:00:00 2020",
		"TZ=Asia/Tokyo": "Wed Jul  1 09:00:00 2020", "TZ=Elsewhere TZDIR=$PWD/zones": "Wed Jul  1 05:30:00 2020", "TZ=": "Wed Jul  1 00:00:00 2020",
	} {
		for _, program := range []string{"sm-keygen --settime", testenv.Peer(t, "dnssec-settime") + " -p P"} {
			if got := run("sh", setting+" "+program+" "+key); !strings.Contains(got.Stdout, "Publish: "+want) {
				t.Errorf("%s %s: got %+v, want %s", setting, program, got, want)
			}
		}
	}
	if got := run("sh", "TZ=CST-8 "+systemSign+"--now 20300101200000 -N date -f - zone"); !strings.Contains(got.Stdout, " 2030010200 ") {
		t.Errorf("the serial is not that of the local day: %+v", got)
	}
}

func TestLackOfDescriptorsIsNamed(t *testing.T) {
	dir, key, run := systemDir(t)
	dir.Write("outer", "$INCLUDE zone\n")
	run("sh", systemSign+"zone")
	for _, line := range []string{
		systemSign + "-C --previous zone.signed -f out outer", "sm-verify -q -o example. --ds dsset-example. zone.signed",
		"sm-keygen -a ED25519 other.", "sm-keygen --settime " + key + " -I +10y", "sm-dsfromkey " + key,
	} {
		files := run("sh", "ls -A; cat K*").Stdout
		for limit := 3; ; limit++ {
			got := run("sh", fmt.Sprintf("prlimit --nofile=%d %s", limit, line))
			if got.Status == 0 {
				break
			}
			if got.Status == 127 && limit < 30 && strings.Contains(got.Stderr, "loading shared libraries") {
				continue // a build with cgo cannot even load its libraries
			}
			if got.Status != 1 || !strings.Contains(got.Stderr, "too many open files\n") || !strings.Contains(got.Stderr, "ulimit -n") ||
				strings.Count(got.Stderr, "\n") != 2 || run("sh", "ls -A; cat K*").Stdout != files || limit > 30 {
				t.Fatalf("%s, with %d descriptors: %+v", line, limit, got)
			}
		}
	}
}

func TestEndlessZoneMeetsTheMemoryLimit(t *testing.T) {
	dir, _, run := systemDir(t)
	dir.Write("out", "old")
	const endless = `{ cat zone; seq -f 'n%.0f TXT aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa' 4000000 2>/dev/null; } | `
	for _, line := range []string{systemSign + "-f out -", "sm-verify -q -o example. -"} {
		got := run("sh", endless+line+" --max-memory 32M")
		if got.Status != 1 || strings.Count(got.Stderr, "\n") != 2 || dir.Read("out") != "old" ||
			!strings.Contains(got.Stderr, ": out of memory: the run needs more than the 32M that --max-memory allows\n") {
			t.Errorf("%s: %+v", line, got)
		}
	}
	for _, line := range []string{systemSign + "zone", "sm-verify -o example. zone.signed"} {
		if got := run("sh", line+" --max-memory 32M -m usage"); got.Status != 0 || !strings.Contains(got.Stderr, ": memory: ") {
			t.Errorf("%s: %+v", line, got)
		}
	}
}
