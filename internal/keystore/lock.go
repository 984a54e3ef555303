package keystore

import (
	"context"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// Lock waits until no other run holds a folder, as one does that changes keys in it. The lock ends with the process and leaves no file.
// Where a folder cannot be locked, as on some network file systems, the run goes on: keys are still never overwritten.
func Lock(ctx context.Context, dir string) (unlock func(), err error) {
	const longestPause = 50 * time.Millisecond
	for pause := time.Millisecond; ; pause = min(2*pause, longestPause) {
		unlock, busy, err := tryLock(dir)
		if err != nil {
			return nil, diag.Newf("cannot lock the folder: %w", diag.WithoutPath(err)).At(dir, 0)
		}
		if !busy {
			return unlock, nil
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}

// locked lets change add or remove keys while no other run can, with a listing that is up to date.
func (f *Folder) locked(ctx context.Context, change func() error) error {
	unlock, err := Lock(ctx, f.String())
	if err != nil {
		return err
	}
	defer unlock()
	f.forgetListing()
	defer f.forgetListing()
	return change()
}
