//go:build linux

package custody

import (
	"bufio"
	"bytes"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"filippo.io/age"
	"golang.org/x/sys/unix"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

const passphrase = mark + " words"

// A terminal is the user's end of a pseudo-terminal.
type terminal struct {
	t      *testing.T
	file   *os.File
	screen *bufio.Reader
}

// startAtTerminal gives a command a terminal of its own, which is also its standard input.
func (s *site) startAtTerminal(program, args string) (*run, terminal) {
	file, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		testenv.Missing(s.t, "a pseudo-terminal")
	}
	s.t.Cleanup(func() { file.Close() })
	_ = unix.IoctlSetPointerInt(int(file.Fd()), unix.TIOCSPTLCK, 0)
	number, _ := unix.IoctlGetInt(int(file.Fd()), unix.TIOCGPTN)
	other, err := os.OpenFile("/dev/pts/"+strconv.Itoa(number), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		s.t.Fatal(err)
	}
	defer other.Close()
	r := &run{Cmd: s.Cmd(program, strings.Fields(args)...)}
	r.Stdin, r.Stdout, r.Stderr, r.SysProcAttr = other, &r.output, &r.output, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	if err := r.Start(); err != nil {
		s.t.Fatal(err)
	}
	return r, terminal{s.t, file, bufio.NewReader(file)}
}

func (term terminal) echoes() bool {
	settings, err := unix.IoctlGetTermios(int(term.file.Fd()), unix.TCGETS)
	return err != nil || settings.Lflag&unix.ECHO != 0
}

// answer waits for a prompt, and for the echo to go off, and types.
func (term terminal) answer(prompt, keys string) {
	term.t.Helper()
	if shown, _ := term.screen.ReadString(':'); !strings.Contains(shown, prompt) || secret.MatchString(shown) {
		term.t.Fatalf("the screen has %q, want %q", shown, prompt)
	}
	for start := time.Now(); term.echoes(); time.Sleep(time.Millisecond) {
		if time.Since(start) > time.Minute {
			term.t.Fatal("the echo stays on")
		}
	}
	_, _ = term.file.WriteString(keys)
}

// lockedSite has two encrypted keys, and their identity under a passphrase in "store/locked".
func lockedSite(t *testing.T) (s *site, ksk string) {
	s = newSite(t, 5)
	ksk = s.keygen("-f KSK --encrypt-to " + s.recipient)
	s.keygen("--encrypt-to " + s.recipient)
	cheap, _ := age.NewScryptRecipient(passphrase)
	cheap.SetWorkFactor(4)
	var locked bytes.Buffer
	w, _ := age.Encrypt(&locked, cheap)
	_, _ = w.Write([]byte(s.Read("store/identity")))
	w.Close()
	s.Write("store/locked", locked.String())
	return s, ksk
}

func TestPassphraseIsAskedForOnceAndNotShown(t *testing.T) {
	s, _ := lockedSite(t)
	const args = "--identity store/locked -S -K keys -o " + zonegen.Origin + " zone"
	for keys, want := range map[string]struct {
		status int
		words  string
	}{passphrase + "\n": {0, "zone.signed"}, mark + "\n": {1, "the passphrase does not open the identity"}, "\x03": {1, "stopped by a signal"}} {
		r, term := s.startAtTerminal("sm-signzone", args)
		term.answer("Passphrase for store/locked", keys)
		s.finish(r, want.status, want.words)
		if rest, _ := term.screen.ReadString(0); strings.TrimSpace(rest) != "" || !term.echoes() {
			t.Errorf("after %q, the screen has %q, and the echo is %t", keys, rest, term.echoes())
		}
	}
	s.finish(s.start("sm-signzone", args), 1, "there is no terminal")
}

func TestExportAsksTwice(t *testing.T) {
	s, ksk := lockedSite(t)
	r, term := s.startAtTerminal("sm-keygen", "--identity store/identity --export "+ksk)
	term.answer("to encrypt the exported key", passphrase+"\n")
	term.answer("again", passphrase+"!\n")
	s.finish(r, 1, "the two passphrases differ")
}

func TestNewIdentityUnderAPassphrase(t *testing.T) {
	s := newSite(t, 5)
	s.Write("store/passphrase", passphrase+"\r\n")
	s.keygen("-f KSK --encrypt-to " + s.Run("sm-keygen", "--new-identity", "locked", "--passphrase-file", "store/passphrase"))
	s.env = []string{"SM_DNSSEC_IDENTITY=" + s.Read("locked"), "SM_DNSSEC_PASSPHRASE=" + passphrase}
	s.sign("-z")
	s.files()
}
