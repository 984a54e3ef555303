//go:build linux

package tokens

import (
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/device"
)

// names gives a zone some 120 signatures.
const names = 60

// The functions that take the PIN, open a session and sign, in each kind of device.
var (
	logIn       = map[string]string{device.PKCS11: "C_Login", device.SDF: "SDF_GetPrivateKeyAccessRight"}
	openSession = map[string]string{device.PKCS11: "C_OpenSession", device.SDF: "SDF_OpenSession"}
	signOnce    = map[string]string{device.PKCS11: "C_Sign", device.SDF: "SDF_InternalSign_ECC"}
)

func eachDevice(t *testing.T, test func(t *testing.T, kind string)) {
	t.Parallel()
	for _, kind := range []string{device.PKCS11, device.SDF} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			test(t, kind)
		})
	}
}

func TestGOSTAndSM2InAStandInToken(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ algorithm, settings, faults string }{
		{"ECC-GOST12", "", ""},
		{"SM2SM3", "ibm", "nolock"},
		{"SM2SM3", "sansec,sign=0x80008104,signature=der", ""},
		{"SM2SM3", "key-type=3, generate=0x80008001, sign=0x80008105", "always"},
	} {
		s := newStandIn(t, device.PKCS11, names)
		s.set("SM_DNSSEC_PKCS11_SM2=" + c.settings)
		s.fault(c.faults)
		s.makeKeys("pkcs11:token=standin", "-a "+c.algorithm)
		s.signAndJudge()
	}
}

func TestWrongSM2Settings(t *testing.T) {
	t.Parallel()
	s := withSM2Keys(t, device.PKCS11, 0)
	for settings, text := range map[string]string{
		"": "unknown type 0x80000004", "acme": `"acme"`, "key-type=0x80000004": "does not give sign",
		"sansec,sign=0x80008100": "CKR_MECHANISM_INVALID", "sansec,sign=0x80008104": "malformed signature",
	} {
		s.fails("SM_DNSSEC_PKCS11_SM2="+settings+" "+sign, text)
	}
}

func TestANewKeyThatIsUnfitIsDestroyed(t *testing.T) {
	t.Parallel()
	s := newStandIn(t, device.PKCS11, 0)
	for fault, text := range map[string]string{"curve": "not valid for ECC-GOST12", "params": "another curve", "extractable": "can be extracted", "corrupt": "wrong signature"} {
		s.fault(fault)
		s.fails("sm-keygen --store pkcs11: -a ECC-GOST12 example.", text)
		if calls := s.calls(); calls["C_GenerateKeyPair"] != 1 || calls["C_DestroyObject"] != 2 {
			t.Errorf("%s: %v", fault, calls)
		}
	}
}

func TestVariantsOfSDF(t *testing.T) {
	t.Parallel()
	s := withSM2Keys(t, device.SDF, names)
	s.fault("narrow")
	s.signAndJudge()
	s.fails("sm-keyfromlabel -l sdf:index=9 -a SM2SM3 example.", "no SM2 signing key at index 9")
	s.fails("sm-keygen --store sdf:index=3 example.", "device's own tools")
	s.fails("sm-keygen --store sdf: example.", "device's own tools")
	s.fails("SM_DNSSEC_SDF_MODULE=libc.so.6 "+sign, "no function SDF_OpenDevice")
	s.fails("STANDIN_FAULTS=curve sm-keyfromlabel -l sdf:index=3 -a SM2SM3 example.", "not valid for SM2SM3")
	s.set("SM_DNSSEC_PIN=")
	s.fails(sign, "needs a PIN")
	s.fault("open")
	s.signAndJudge()
}

func TestFaultsThatARunSurvives(t *testing.T) {
	eachDevice(t, func(t *testing.T, kind string) {
		s := withSM2Keys(t, kind, names)
		for _, fault := range []string{"", "drop=25", "drop=50 delay=3", "sessions=1", "sessions=3 delay=2", "chatter"} {
			s.fault(fault)
			s.signAndJudge()
			if calls := s.calls(); strings.HasPrefix(fault, "drop") && calls[logIn[kind]] < 3 {
				t.Errorf("%s: no session was dropped: %v", fault, calls)
			}
		}
	})
}

func TestFaultsThatEndARun(t *testing.T) {
	eachDevice(t, func(t *testing.T, kind string) {
		s := withSM2Keys(t, kind, names)
		for fault, text := range map[string]string{
			"pull=50":    map[string]string{device.PKCS11: "no token matches", device.SDF: "cannot open"}[kind],
			"replace=50": "replaced by another",
			"corrupt=50": "wrong signature",
			"crash=50":   "ended before its work was done (signal: killed)",
		} {
			s.fault(fault)
			s.fails(sign+" -P", text)
		}
		s.fault("stall=50")
		s.fails("SM_DNSSEC_STORE_TIMEOUT=2 "+sign, "gave no answer for 2s")
	})
}

func TestAWrongPINIsTriedOnce(t *testing.T) {
	eachDevice(t, func(t *testing.T, kind string) {
		s := withSM2Keys(t, kind, names)
		if kind == device.PKCS11 { // the same token, at another address
			s.run("sm-keygen --store pkcs11:serial=42 -a SM2SM3 example.")
			s.calls()
		}
		s.fault("delay=5")
		s.fails("SM_DNSSEC_PIN=not-"+pin+" "+sign, "refused the PIN")
		if calls := s.calls(); calls[logIn[kind]] != 1 {
			t.Errorf("%v", calls)
		}
	})
}

func TestAKSKAloneCostsOneSession(t *testing.T) {
	eachDevice(t, func(t *testing.T, kind string) {
		s := withSM2Keys(t, kind, names)
		s.run("for key in $(grep -l 'DNSKEY 256' K*.key); do rm ${key%key}*; done; sm-keygen example.")
		s.fault("delay=20")
		s.signAndJudge()
		calls, total := s.calls(), 0
		for _, count := range calls {
			total += count
		}
		if calls[openSession[kind]] != 1 || calls[logIn[kind]] != 1 || calls[signOnce[kind]] != 1 || total > 30 {
			t.Errorf("%d calls: %v", total, calls)
		}
	})
}

func TestASlowDeviceGetsManySessions(t *testing.T) {
	eachDevice(t, func(t *testing.T, kind string) {
		s := withSM2Keys(t, kind, 400)
		s.fault("delay=20")
		s.run(sign)
		if calls := s.calls(); calls[openSession[kind]] < 10 {
			t.Errorf("%v", calls)
		}
	})
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func TestNoPluginOutlivesItsCommandOrShowsThePIN(t *testing.T) {
	eachDevice(t, func(t *testing.T, kind string) {
		s := withSM2Keys(t, kind, 0)
		s.fault("stall=1")
		for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGKILL} {
			cmd := s.command("exec " + sign)
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			eventually(t, "the device stalls", func() bool {
				return strings.Contains(s.Read("calls"), map[string]string{device.PKCS11: "C_SignInit", device.SDF: signOnce[kind]}[kind])
			})
			running := s.plugins()
			if len(running) != 1 {
				t.Fatalf("the plugins are %v", running)
			}
			if strings.Contains(s.run("cat "+running[0]+"/cmdline "+running[0]+"/environ"), pin) {
				t.Error("the plugin's process shows the PIN")
			}
			if err := cmd.Process.Signal(signal); err != nil || cmd.Wait() == nil {
				t.Errorf("%v: %v, %v", signal, err, cmd.ProcessState)
			}
			eventually(t, "the plugin has ended", func() bool { return len(s.plugins()) == 0 })
			s.calls()
		}
	})
}
