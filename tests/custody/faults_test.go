//go:build linux

package custody

import (
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
)

// signedSite has signed its zone with an encrypted KSK and a ZSK in the store.
func signedSite(t *testing.T) (s *site, ksk, zsk string) {
	s = newSite(t, 200)
	ksk, zsk = s.keygen("-a ECDSA256 -f KSK --encrypt-to "+s.recipient)+".private", s.keygen("-a ECDSA256 --store standin:")+".private"
	s.sign("")
	return s, ksk, zsk
}

func TestFaultEndsTheRunAndChangesNothing(t *testing.T) {
	type cause func(s *site, ksk, zsk string)
	fault := func(name string, env ...string) cause {
		return func(s *site, _, _ string) {
			s.Write("store/fault", name)
			s.env = append(s.env, env...)
		}
	}
	for name, c := range map[string]struct {
		cause cause
		words string
	}{
		"no PIN":          {fault("", "SM_DNSSEC_PIN="), "hint: give it with --pin-file"},
		"wrong PIN":       {fault("", "SM_DNSSEC_PIN="+mark), ".private: the PIN is wrong"},
		"store down":      {fault(standin.Down), ".private: the stand-in is down"},
		"off the curve":   {fault(standin.OffCurve), "the store's key is not valid"},
		"wrong signature": {fault(standin.WrongLate), "the store returned a wrong signature"},
		"plugin killed":   {fault(standin.DiesLate), "ended before its work was done"},
		"plugin hung":     {fault(standin.HangsLate, "SM_DNSSEC_STORE_TIMEOUT=1s"), "gave no answer"},
		"no identity":     {fault("", "SM_DNSSEC_IDENTITY="), "hint: give --identity"},
		"wrong identity": {func(s *site, _, _ string) {
			s.Run("sm-keygen", "--new-identity", "store/other")
			s.env = append(s.env, "SM_DNSSEC_IDENTITY="+s.Read("store/other"))
		}, "not encrypted to the identity"},
		"damaged identity": {func(s *site, _, _ string) {
			s.env = append(s.env, "SM_DNSSEC_IDENTITY="+strings.TrimSpace(s.Read("store/identity"))+"Q")
		}, "SM_DNSSEC_IDENTITY: the identity is mistyped"},
		"missing plugin": {func(s *site, _, zsk string) {
			s.Write(zsk, s.Read(zsk)+"Label: Z29uZTprZXkA\n") // gone:key
		}, "need the program sm-store-gone"},
		"key replaced": {func(s *site, _, _ string) {
			s.Run("openssl", "genpkey", "-algorithm", "EC", "-pkeyopt", "ec_paramgen_curve:P-256", "-out", testenv.Glob(s.t, s.Join("store/*.pem"))[0])
		}, "it has been replaced"},
		"file cut short": {func(s *site, ksk, _ string) {
			s.Write(ksk, s.Read(ksk)[:len(s.Read(ksk))-41])
		}, "damaged or cut short"},
		"file damaged": {func(s *site, ksk, _ string) {
			text := s.Read(ksk)
			s.Write(ksk, text[:len(text)-41]+"AAAAAAAA"+text[len(text)-33:])
		}, "damaged or cut short"},
	} {
		t.Run(name, func(t *testing.T) {
			s, ksk, zsk := signedSite(t)
			c.cause(s, ksk, zsk)
			before := s.files()
			// With -P, nothing but the guard in question stands between the fault and the file.
			s.finish(s.startSigning("-P --json"), 1, c.words)
			if s.files() != before {
				t.Error("a file has changed")
			}
			if name == "wrong PIN" && s.logged("session") != 1 {
				t.Errorf("the PIN was tried %d times", s.logged("session"))
			}
		})
	}
}

// Old signatures would carry a zone through if its key were taken for offline.
func TestStoreThatIsDownIsNoOfflineKey(t *testing.T) {
	s, _, _ := signedSite(t)
	s.Write("zone", s.Read("zone.signed"))
	s.Write("store/fault", standin.Down)
	s.finish(s.startSigning(""), 1, "the stand-in is down")
}

func TestSignalWhileTheStoreHangs(t *testing.T) {
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 1, syscall.SIGKILL: -1} {
		t.Run(signal.String(), func(t *testing.T) {
			s, _, _ := signedSite(t)
			s.Write("store/fault", standin.HangsLate)
			before := s.files()
			r := s.startSigning("")
			s.await("hangs")
			// What others can see of the two processes, and what the store's library can see of its own.
			command, plugin := "/proc/"+strconv.Itoa(r.Process.Pid), "/proc/"+strconv.Itoa(s.plugins()[0])
			for _, path := range []string{command + "/cmdline", plugin + "/cmdline", plugin + "/environ"} {
				if secret.MatchString(testenv.ReadFile(t, path)) {
					t.Errorf("%s has a secret", path)
				}
			}
			_ = r.Process.Signal(signal)
			s.finish(r, status, "")
			if s.files() != before {
				t.Error("a file has changed")
			}
		})
	}
}

func TestInterruptWhileAKeyIsMadeTellsOfTheOrphan(t *testing.T) {
	s := newSite(t, 1)
	s.Write("store/fault", standin.HangsMaking)
	r := s.start("sm-keygen", "-K keys -a ED25519 -f KSK --store standin: example.com")
	s.await("hangs")
	_ = r.Process.Signal(os.Interrupt)
	s.finish(r, 1, "whose name starts with ksk-example-com")
	testenv.Glob(t, s.Join("store/ksk-example-com-*"))
}
