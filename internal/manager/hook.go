package manager

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// hookTimeLimit ends a hook that hangs, as the run holds every zone's state meanwhile.
const hookTimeLimit = 5 * time.Minute

// notify runs the hook once for each set of DS records that the parent is to have, and again at the next run if it fails.
func (z *zoneRun) notify(ctx context.Context) error {
	change := z.report.DSChange
	if change == nil {
		z.record.Notified = ""
		return z.save(ctx)
	}
	sum := sha256.Sum256([]byte(strings.Join(change.DS, "\n")))
	if z.zone.OnDSChange == "" || z.record.Notified == shortHex(sum[:]) {
		return nil
	}
	if err := z.runHook(ctx, change); err != nil {
		return diag.Newf("the command of on-ds-change has failed: %w", err).Hintf("the next run tries again; or give the parent the DS records yourself")
	}
	z.record.Notified = shortHex(sum[:])
	return z.save(ctx)
}

// runHook passes every value in the environment, where no shell reads it as a command.
func (z *zoneRun) runHook(ctx context.Context, change *DSChange) error {
	z.hook.Lock()
	defer z.hook.Unlock()
	ctx, cancel := context.WithTimeoutCause(ctx, hookTimeLimit,
		fmt.Errorf("it took more than %s; if it waits for a command that changes the state, that waits for this run", hookTimeLimit))
	defer cancel()
	hook := exec.CommandContext(ctx, "/bin/sh", "-c", z.zone.OnDSChange)
	if runtime.GOOS == "windows" {
		hook = exec.CommandContext(ctx, "cmd", "/C", z.zone.OnDSChange)
	}
	hook.Dir, hook.Stdout, hook.Stderr, hook.WaitDelay = z.zone.Dir, z.HookOutput, z.HookOutput, time.Second
	// The hook has no use for what opens the keys.
	hook.Env = slices.DeleteFunc(hook.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains([]string{"SM_DNSSEC_IDENTITY", "SM_DNSSEC_PASSPHRASE", "SM_DNSSEC_PIN"}, name)
	})
	for name, lines := range map[string][]string{
		"ZONE": {z.zone.Name.String()}, "DS": change.DS, "DNSKEY": change.DNSKEY, "DS_ADD": change.Add, "DS_REMOVE": change.Remove,
	} {
		hook.Env = append(hook.Env, "SM_DNSSEC_"+name+"="+strings.Join(lines, "\n"))
	}
	err := hook.Run()
	if errors.Is(err, exec.ErrWaitDelay) {
		return nil // it has succeeded, and left something running
	}
	return cmp.Or(context.Cause(ctx), err)
}
