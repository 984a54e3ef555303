//go:build linux && (amd64 || arm64)

package keymgr

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// The kernel holds each system call that changes a file, and asks the test what to do (seccomp_unotify(2)).
// strace's injection counts each thread's calls apart, so it could not reach every write of a Go program.

const wrapperArgument = "run-with-writes-held"

func TestMain(m *testing.M) {
	if len(os.Args) > 2 && os.Args[1] == wrapperArgument {
		fmt.Fprintln(os.Stderr, execWithWritesHeld(os.Args[2:]))
		os.Exit(3)
	}
	testenv.Main(m)
}

// needsSpace has the calls that can change a file, and whether a full disk fails each.
var needsSpace = map[int32]bool{
	unix.SYS_OPENAT: true, unix.SYS_WRITE: true, unix.SYS_PWRITE64: true, unix.SYS_FSYNC: true, unix.SYS_FDATASYNC: true,
	unix.SYS_MKDIRAT: true, unix.SYS_LINKAT: true, unix.SYS_RENAMEAT: true, unix.SYS_RENAMEAT2: true,
	unix.SYS_UNLINKAT: false, unix.SYS_FTRUNCATE: false,
}

// execWithWritesHeld sends the filter's descriptor over descriptor 3, and becomes the program.
func execWithWritesHeld(args []string) error {
	runtime.LockOSThread()
	filter := []unix.SockFilter{{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}} // the call's number
	for call := range needsSpace {
		filter = append(filter,
			unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: uint32(call), Jf: 1},
			unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_USER_NOTIF})
	}
	filter = append(filter, unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW})
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return err
	}
	// A signal must not restart a call that the test has already counted.
	const flags = unix.SECCOMP_FILTER_FLAG_NEW_LISTENER | unix.SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	listener, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, flags, uintptr(unsafe.Pointer(&program)))
	if errno != 0 {
		return errno
	}
	if err := unix.Sendmsg(3, []byte{0}, unix.UnixRights(int(listener)), nil, 0); err != nil {
		return err
	}
	return syscall.Exec(args[0], args, os.Environ())
}

// A heldCall is a struct seccomp_notif, and a verdict a struct seccomp_notif_resp.
type heldCall struct {
	id        uint64
	thread, _ uint32
	number    int32
	_         uint32
	_         uint64
	arguments [6]uint64
}

type verdict struct {
	id    uint64
	_     int64
	errno int32
	flags uint32
}

func (c *heldCall) changesAFile() bool {
	switch c.number {
	case unix.SYS_OPENAT:
		return c.arguments[2]&unix.O_ACCMODE != unix.O_RDONLY
	case unix.SYS_WRITE:
		target, _ := os.Readlink(fmt.Sprintf("/proc/%d/fd/%d", c.thread, c.arguments[0]))
		return filepath.IsAbs(target) // no pipe, and no event of the runtime
	}
	return true
}

type fault string

const (
	killed     fault = "killed"
	diskFull   fault = "disk full"       // from that write on
	oneFailure fault = "one write fails" // as when another program frees some space
)

// runWithFault has a fault strike at a command's write of some number, from 1. It reports whether there was such a write.
func runWithFault(t *testing.T, cmd *exec.Cmd, f fault, strikeAt int) (result testenv.Result, hasStruck bool) {
	t.Helper()
	var output bytes.Buffer
	cmd.Stdout, cmd.Stderr = &output, &output
	listener := startWithWritesHeld(t, cmd, &output)
	defer unix.Close(listener)
	// Some kernels hang up the listener only once the program has been waited for.
	var waiting sync.WaitGroup
	waiting.Go(func() { _ = cmd.Wait() })
	writes := 0
	for call := nextCall(t, listener); call != nil; call = nextCall(t, listener) {
		answer := verdict{id: call.id, flags: unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE}
		// Only a loss of power could tell whether a sync was done, so none is, and none is a place of its own for a kill.
		isSync := call.number == unix.SYS_FSYNC || call.number == unix.SYS_FDATASYNC
		if isSync {
			answer.flags = 0
		}
		if call.changesAFile() && (f == killed && !isSync || f != killed && needsSpace[call.number]) {
			writes++
			if writes == strikeAt && f == killed {
				_ = cmd.Process.Kill()
				break
			}
			if writes == strikeAt || writes > strikeAt && f == diskFull {
				answer = verdict{id: call.id, errno: -int32(unix.ENOSPC)}
			}
		}
		_, _, _ = unix.Syscall(unix.SYS_IOCTL, uintptr(listener), unix.SECCOMP_IOCTL_NOTIF_SEND, uintptr(unsafe.Pointer(&answer)))
	}
	waiting.Wait()
	return testenv.Result{Stderr: output.String(), Status: cmd.ProcessState.ExitCode()}, writes >= strikeAt
}

func startWithWritesHeld(t *testing.T, cmd *exec.Cmd, output *bytes.Buffer) (listener int) {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	must(t, err)
	defer unix.Close(pair[0])
	theirs := os.NewFile(uintptr(pair[1]), "socket")
	cmd.Path, cmd.Args, cmd.ExtraFiles = self, append([]string{self, wrapperArgument}, cmd.Args...), []*os.File{theirs}
	must(t, errors.Join(cmd.Start(), theirs.Close()))
	control := make([]byte, unix.CmsgSpace(4))
	_, size, _, _, err := unix.Recvmsg(pair[0], make([]byte, 1), control, unix.MSG_CMSG_CLOEXEC)
	must(t, err)
	if size == 0 {
		_ = cmd.Wait()
		testenv.Missing(t, "seccomp's notification of Linux 5.19 ("+output.String()+")")
	}
	messages, err := unix.ParseSocketControlMessage(control[:size])
	must(t, err)
	descriptors, err := unix.ParseUnixRights(&messages[0])
	must(t, err)
	return descriptors[0]
}

// nextCall returns nil once the program has ended.
func nextCall(t *testing.T, listener int) *heldCall {
	for {
		polled := []unix.PollFd{{Fd: int32(listener), Events: unix.POLLIN}}
		if _, err := unix.Poll(polled, -1); !errors.Is(err, unix.EINTR) {
			must(t, err)
		}
		if polled[0].Revents&unix.POLLHUP != 0 {
			return nil
		}
		var call heldCall
		if polled[0].Revents&unix.POLLIN == 0 {
			continue
		}
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(listener), unix.SECCOMP_IOCTL_NOTIF_RECV, uintptr(unsafe.Pointer(&call))); errno == 0 {
			return &call
		}
	}
}
