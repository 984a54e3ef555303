package pipeline

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"sync"
	"syscall"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
)

// An output is the files of one run. Before commit none has its name, and nothing has left.
type output struct {
	draft  draft
	zone   *atomicfile.File // nil if the zone goes to stream
	stream io.Writer        // standard output, a pipe or a device
	spool  atomicfile.Spool // the draft of a stream

	dsSet, keySet         *atomicfile.File // nil if not wanted
	dsSetPath, keySetPath string
	files                 []*atomicfile.File
	group                 *atomicfile.Group
}

func (j *Job) openOutput(ctx context.Context, in Inputs) (*output, error) {
	out := &output{stream: j.Stream, group: j.Group}
	if !j.NoDSSet {
		out.dsSetPath = filepath.Join(j.SetDir, ds.SetFile(in.Zone.Origin))
	}
	if j.KeySet {
		out.keySetPath = filepath.Join(j.SetDir, ds.KeySetFile(in.Zone.Origin))
	}
	err := j.checkOutputs(ctx, in, out.dsSetPath, out.keySetPath)
	if err == nil {
		err = out.openZone(j.Output)
	}
	if err == nil && !j.NoDSSet {
		out.dsSet, err = out.create(out.dsSetPath)
		if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
			err = diag.From(err).Because(ErrSideFileUnwritable, nil)
		}
	}
	if err == nil && j.KeySet {
		out.keySet, err = out.create(out.keySetPath)
	}
	if err != nil {
		out.discard()
		return nil, err
	}
	return out, nil
}

func (o *output) openZone(path string) error {
	o.draft = &o.spool
	if o.stream != nil {
		return nil
	}
	file, err := o.create(path)
	switch {
	case err != nil:
		return err
	case file.Direct():
		o.stream = file
	default:
		o.zone, o.draft = file, file
	}
	return nil
}

func (o *output) create(path string) (*atomicfile.File, error) {
	file, err := o.group.Create(path)
	if err == nil {
		o.files = append(o.files, file)
	}
	return file, err
}

// syncInBackground lets the disk work while the zone is verified. The result waits for it, and may be called again.
func (o *output) syncInBackground() (wait func() error) {
	if o.zone == nil {
		return func() error { return nil }
	}
	done := make(chan error, 1)
	go func() { done <- o.zone.Sync() }()
	return sync.OnceValue(func() error { return <-done })
}

func (o *output) commit(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if o.stream != nil {
		if _, err := io.Copy(o.stream, o.spool.Content()); err != nil {
			return err
		}
	}
	return atomicfile.Commit(o.files...)
}

func (o *output) discard() {
	o.spool.Discard()
	for _, file := range o.files {
		file.Discard()
	}
}
