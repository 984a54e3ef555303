package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"golang.org/x/term"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

var errNoTerminal = errors.New("there is no terminal")

// askSecret reads a line from the terminal without showing it. It asks only if standard
// input or standard error is one, so that a script that has redirected both never waits.
func (c *Context) askSecret(prompt string) ([]byte, error) {
	if !term.IsTerminal(int(os.Stdin.Fd())) && !term.IsTerminal(int(os.Stderr.Fd())) {
		return nil, errNoTerminal
	}
	in, out := os.Stdin, os.Stderr
	if terminal, err := os.OpenFile("/dev/tty", os.O_RDWR, 0); err == nil {
		defer terminal.Close()
		in, out = terminal, terminal
	}
	descriptor := int(in.Fd())
	state, err := term.GetState(descriptor)
	if err != nil {
		return nil, errNoTerminal
	}
	defer c.Progress.pause()()
	fmt.Fprint(out, prompt)
	defer fmt.Fprintln(out)

	type answer struct {
		line []byte
		err  error
	}
	answers := make(chan answer, 1)
	go func() {
		line, err := term.ReadPassword(descriptor)
		answers <- answer{line, err}
	}()
	select {
	case a := <-answers:
		if a.err != nil {
			return nil, diag.Newf("cannot read the passphrase: %w", a.err)
		}
		return a.line, nil
	case <-c.Done():
		_ = term.Restore(descriptor, state) // or the shell would show nothing that is typed
		return nil, context.Cause(c)
	}
}

// pause takes the bar off the screen until resume is called.
func (p *Progress) pause() (resume func()) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	wasEnabled := p.enabled
	p.enabled = false
	p.show("")
	return func() {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		p.enabled = wasEnabled
		if p.timer != nil {
			p.timer.Reset(progressDelay)
		}
	}
}
