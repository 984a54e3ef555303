package pipeline

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
)

// A draft holds the signed zone until it has been checked.
type draft interface {
	io.Writer
	Content() io.Reader
	Reset() error
}

// An output is the files of one run. Before commit none has its name, and nothing has left.
type output struct {
	draft  draft
	zone   *atomicfile.File // nil if the zone goes to stream
	stream io.Writer        // standard output, a pipe or a device
	spool  atomicfile.Spool // the draft of a stream

	dsSet, keySet         *atomicfile.File // nil if not wanted
	dsSetPath, keySetPath string
	files                 []*atomicfile.File
}

func (j *Job) openOutput(origin dnsname.Name) (*output, error) {
	out := &output{stream: j.Stream, dsSetPath: filepath.Join(j.SetDir, ds.SetFile(origin))}
	if j.KeySet {
		out.keySetPath = filepath.Join(j.SetDir, ds.KeySetFile(origin))
	}
	err := checkOutputName(j.Output, out.dsSetPath, out.keySetPath)
	if err == nil {
		err = out.openZone(j.Output)
	}
	if err == nil {
		out.dsSet, err = out.create(out.dsSetPath)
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

// checkOutputName keeps the signed zone from taking the place of a key, or a side file from taking its place.
func checkOutputName(path string, sideFiles ...string) error {
	target := resolve(path)
	name, suffixes := filepath.Base(target), []string{keyfile.PublicSuffix, keyfile.PrivateSuffix, keyfile.StateSuffix}
	if isKey, _ := filepath.Match("K*+*+*", name); isKey && slices.Contains(suffixes, filepath.Ext(name)) {
		return diag.Newf("the signed zone would take the place of a key").At(path, 0).Because(ErrOutputName, nil)
	}
	if slices.ContainsFunc(sideFiles, func(side string) bool { return side != "" && resolve(side) == target }) {
		return diag.Newf("the signed zone and the records for the parent would go to the same file").At(path, 0).Because(ErrOutputName, nil)
	}
	return nil
}

// resolve returns the full path of a file, through any links that exist.
func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	} else if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		path = filepath.Join(folder, filepath.Base(path))
	}
	if full, err := filepath.Abs(path); err == nil {
		path = full
	}
	return path
}

func (o *output) create(path string) (*atomicfile.File, error) {
	file, err := atomicfile.Create(path)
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
