//go:build linux

// Package tokens runs the commands on keys in SoftHSM, and in stand-ins for a token with GOST and SM2 and for a GM/T 0018 card.
package tokens

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/device"
)

// TestMain builds the commands as a release does, without cgo, which changes how the plugins load a library.
func TestMain(m *testing.M) {
	info, _ := debug.ReadBuildInfo()
	if !slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) { // which needs cgo
		os.Setenv("CGO_ENABLED", "0")
	}
	testenv.Main(m)
}

const (
	pin    = device.PIN
	signed = "example.zone.signed"
)

// A site is a folder with a zone, and the environment that leads to one device.
type site struct {
	testenv.Dir
	t   *testing.T
	env []string
}

func newSite(t *testing.T, plugin string, names int) *site {
	t.Helper()
	bin := testenv.BinDir(t, "sm-keygen", "sm-keyfromlabel", "sm-ksr", "sm-signzone", plugin)
	s := &site{Dir: testenv.NewDir(t), t: t}
	s.set("PATH="+bin+":"+os.Getenv("PATH")+":/usr/sbin", "SM_DNSSEC_PIN="+pin, "SITE="+s.Path)
	zone := "$TTL 3600\n@ SOA ns hostmaster 1 7200 3600 1209600 3600\n@ NS ns\nns A 192.0.2.1\n"
	for i := range names {
		zone += fmt.Sprintf("host%d A 192.0.2.2\n", i)
	}
	s.Write("example.zone", zone)
	return s
}

func (s *site) set(variables ...string) { s.env = append(s.env, variables...) }

func softHSMModule(t *testing.T) string {
	t.Helper()
	module := device.SoftHSM()
	if module == "" {
		testenv.Missing(t, "SoftHSM")
	}
	return module
}

// newSoftHSM has a token with the label dns. The function "tool" runs pkcs11-tool on it.
func newSoftHSM(t *testing.T) *site {
	t.Helper()
	testenv.Peer(t, "softhsm2-util")
	testenv.Peer(t, "pkcs11-tool")
	s := newSite(t, "sm-store-pkcs11", 60)
	s.Write("softhsm2.conf", "directories.tokendir = "+s.Join("tokens")+"\n")
	s.set("SOFTHSM2_CONF="+s.Join("softhsm2.conf"), "SM_DNSSEC_PKCS11_MODULE="+softHSMModule(t))
	s.run("mkdir tokens; softhsm2-util --init-token --free --label dns --so-pin officer --pin " + pin)
	return s
}

var libraries sync.Map // name → func() (string, error)

// newStandIn has a device of the kind device.PKCS11 or device.SDF.
func newStandIn(t *testing.T, kind string, names int) *site {
	t.Helper()
	s := newSite(t, "sm-store-"+kind, names)
	bin := testenv.BinDir(t)
	build, _ := libraries.LoadOrStore(kind, sync.OnceValues(func() (string, error) { return device.Build(bin, kind) }))
	library, err := build.(func() (string, error))()
	if err != nil {
		if missing := device.Missing(); missing != "" {
			testenv.Missing(t, missing)
		}
		t.Fatal(err)
	}
	s.set("SM_DNSSEC_"+strings.ToUpper(kind)+"_MODULE="+library, device.DirVariable+"="+s.Path, "SM_DNSSEC_PKCS11_SM2=sansec")
	return s
}

// withSM2Keys has a KSK and a ZSK in a stand-in, and an empty log of calls.
func withSM2Keys(t *testing.T, kind string, names int) *site {
	t.Helper()
	s := newStandIn(t, kind, names)
	if kind == device.SDF {
		s.run("sm-keyfromlabel -l sdf:index=1 -a SM2SM3 -f KSK example.; sm-keyfromlabel -l sdf:index=2 -a SM2SM3 example.")
	} else {
		s.makeKeys("pkcs11:token=standin", "-a SM2SM3")
	}
	s.calls()
	return s
}

func (s *site) makeKeys(store, options string) {
	s.t.Helper()
	s.run(fmt.Sprintf("sm-keygen --store '%s' %s -f KSK example.; sm-keygen --store '%[1]s' %[2]s example.", store, options))
}

func (s *site) fault(list string) { s.set(device.FaultsVariable + "=" + list) }

func (s *site) calls() map[string]int {
	s.t.Helper()
	counts, err := device.Calls(s.Path)
	if err != nil {
		s.t.Fatal(err)
	}
	return counts
}

const (
	sign = "sm-signzone -S -o example. example.zone"
	tool = `tool() { pkcs11-tool --module "$SM_DNSSEC_PKCS11_MODULE" --token-label dns --login --pin "$SM_DNSSEC_PIN" "$@"; }` + "\n"
)

func (s *site) command(script string) *exec.Cmd {
	cmd := s.Cmd("sh", "-euc", tool+script)
	cmd.Env = append(cmd.Env, s.env...)
	return cmd
}

func (s *site) run(script string) string {
	s.t.Helper()
	output, err := s.command(script).CombinedOutput()
	if err != nil {
		s.t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return strings.TrimSpace(string(output))
}

// signAndJudge has programs of others judge the zone: check-signed, or BIND for the algorithms that it lacks.
func (s *site) signAndJudge() {
	s.t.Helper()
	s.run(sign)
	if keys, _ := filepath.Glob(s.Join("K*+01[456]+*.key")); len(keys) > 0 {
		s.Run("dnssec-verify", "-o", "example.", signed)
	} else {
		s.Run("check-signed", "-o", "example.", signed, "example.zone")
	}
}

// fails requires a cause, a remedy, no PIN in either, the last signed zone as it was, and no plugin left.
func (s *site) fails(script string, texts ...string) {
	s.t.Helper()
	s.Write(signed, "the last good zone")
	cmd := s.command(script)
	output, _ := cmd.CombinedOutput()
	for _, text := range append(texts, "hint: ") {
		if !strings.Contains(string(output), text) {
			s.t.Errorf("%s does not say %q:\n%s", script, text, output)
		}
	}
	if cmd.ProcessState.ExitCode() != 1 || strings.Contains(string(output), pin) || s.Read(signed) != "the last good zone" {
		s.t.Errorf("%s: %v, the zone has %d octets, and it said:\n%s", script, cmd.ProcessState, len(s.Read(signed)), output)
	}
	if left := s.plugins(); len(left) > 0 {
		s.t.Errorf("%s left %s running", script, left)
	}
}

// plugins returns the /proc folders of the plugins that run for this site.
func (s *site) plugins() (found []string) {
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, process := range processes {
		if program, _ := os.Readlink(process + "/exe"); strings.HasPrefix(program, testenv.BinDir(s.t)+"/sm-store-") {
			if environment, _ := os.ReadFile(process + "/environ"); strings.Contains(string(environment), "SITE="+s.Path+"\x00") {
				found = append(found, process)
			}
		}
	}
	return found
}
