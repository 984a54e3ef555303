package plugin

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"
)

// secretVariables are kept from plugins, and so from the libraries that they load.
var secretVariables = []string{"SM_DNSSEC_PIN", "SM_DNSSEC_PASSPHRASE", "SM_DNSSEC_IDENTITY"}

// A process is a running plugin.
type process struct {
	cmd    *exec.Cmd
	stdin  io.WriteCloser
	stderr tail
	exited chan struct{} // closed once it has ended and its output has been read
}

// startProcess runs a program, and hands its standard output to read.
func startProcess(path string, read func(io.Reader)) (*process, error) {
	p := &process{cmd: exec.Command(path), exited: make(chan struct{})}
	p.cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return slices.Contains(secretVariables, name)
	})
	output, outputEnd := io.Pipe()
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.SysProcAttr = outputEnd, &p.stderr, processAttributes()
	p.cmd.WaitDelay = 100 * time.Millisecond // a child of the plugin may hold its pipes
	var err error
	p.stdin, err = p.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	started := make(chan error)
	go func() {
		// Linux kills the plugin when the thread that started it ends, so that thread must stay.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := p.cmd.Start()
		started <- err
		if err == nil {
			_ = p.cmd.Wait() // ProcessState tells how it ended
			killGroup(p.cmd.Process)
			outputEnd.Close()
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	go func() {
		read(output)
		_, _ = io.Copy(io.Discard, output)
		close(p.exited)
	}()
	return p, nil
}

// stop asks the plugin to end, kills it if it has not after grace, and waits.
func (p *process) stop(grace time.Duration) {
	p.stdin.Close()
	select {
	case <-p.exited:
	case <-time.After(grace):
		_ = p.cmd.Process.Kill()
		<-p.exited
	}
}

// A tail keeps the end of what is written to it.
type tail struct {
	mutex sync.Mutex
	text  []byte
}

func (t *tail) Write(data []byte) (int, error) {
	const size = 16 << 10
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.text = append(t.text, data...)
	t.text = t.text[max(len(t.text)-size, 0):]
	return len(data), nil
}

// lastLine returns the last line that has any text, unless a secret is anywhere in the output.
// A library that traces its calls may print one in any form.
func (t *tail) lastLine(secrets ...[]byte) string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, secret := range append(secrets, []byte("pin-value")) {
		if len(secret) > 0 && bytes.Contains(t.text, secret) {
			return ""
		}
	}
	text := bytes.TrimSpace(t.text)
	line := text[bytes.LastIndexByte(text, '\n')+1:]
	return string(line[:min(len(line), 300)])
}
