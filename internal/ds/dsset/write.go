package dsset

import (
	"io"
	"os"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// A Draft is a file that is on the disk, but does not have its name yet.
type Draft struct {
	file     *atomicfile.File
	path     string
	modified time.Time
}

// NewDraft writes the text that is to replace path and bear a time. The group may be nil.
func NewDraft(group *atomicfile.Group, path, text string, modified time.Time) (*Draft, error) {
	file, err := group.Create(path)
	if err != nil {
		return nil, err
	}
	_, err = io.WriteString(file, text)
	if err == nil {
		err = file.Sync()
	}
	if err != nil {
		file.Discard()
		return nil, err
	}
	return &Draft{file, path, modified}, nil
}

// Discard drops the draft. After Commit it does nothing.
func (d *Draft) Discard() { d.file.Discard() }

// Commit gives the file its name and then its time. If the run ends in between,
// the file has the present time, which lets no older request in.
func (d *Draft) Commit() error {
	if err := atomicfile.Commit(d.file); err != nil {
		return err
	}
	if err := os.Chtimes(d.path, time.Time{}, d.modified); err != nil {
		return diag.Newf("the file is written, but its time cannot be set: %w", diag.WithoutPath(err)).At(d.path, 0)
	}
	return nil
}
