package cds

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// ErrSharedFile says that a file which is to be rewritten has more than one child's DS records.
const ErrSharedFile diag.Reason = "shared-ds-file"

// A ParentFile is the file that has one child's current DS records.
type ParentFile struct {
	*dsset.File
	Path  string
	class rr.Class
}

// ReadParentFile reads a file, or the child's dsset- file in a folder. It is an error if the child has no DS records.
func ReadParentFile(ctx context.Context, path string, child dnsname.Name, class rr.Class) (*ParentFile, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = findIn(path, ds.SetFile(child))
	}
	file, err := dsset.Read(ctx, path, zonefile.ReadOptions{Origin: child, Class: class})
	if errors.Is(err, fs.ErrNotExist) {
		return nil, diag.From(err).Because(dsset.ErrNoRecords, nil)
	}
	if err != nil {
		return nil, err
	}
	if file.DS.Empty() {
		return nil, diag.Newf("%s has asked to have no DS records, so nothing vouches for it now", child).At(path, 0).Because(dsset.ErrNoRecords, nil)
	}
	return &ParentFile{file, path, class}, nil
}

// findIn lists the folder only if it must, as a script may call for each of its files in turn.
func findIn(dir, name string) string {
	path := filepath.Join(dir, name)
	if _, err := os.Lstat(path); err == nil {
		return path
	}
	files, _ := ds.ListSetFiles(dir) // reading the file tells what is wrong
	if found := files.Find(name); found != "" {
		return found
	}
	return path
}

// Rewrite replaces the file by DS records and gives it the time of their request. With a suffix, the old file is kept under that.
// Announce is called when only the names remain to be given, and its error leaves all as it was.
func (f *ParentFile) Rewrite(ctx context.Context, lines string, signed time.Time, suffix string, announce func() error) error {
	old, err := f.content(ctx)
	if err != nil {
		return err
	}
	var drafts []*dsset.Draft
	if suffix != "" {
		backup, err := dsset.NewDraft(nil, f.Path+suffix, string(old), f.Modified)
		if err != nil {
			return err
		}
		defer backup.Discard()
		drafts = append(drafts, backup)
	}
	draft, err := dsset.NewDraft(nil, f.Path, dsset.Text(f.NextReplaces(), lines), signed)
	if err != nil {
		return err
	}
	defer draft.Discard()
	if err := announce(); err != nil {
		return err
	}
	for _, d := range append(drafts, draft) {
		if err := d.Commit(); err != nil {
			return err
		}
	}
	return nil
}

// content returns what the file holds, unless rewriting it would lose other records than the child's DS.
func (f *ParentFile) content(ctx context.Context) ([]byte, error) {
	if info, err := os.Stat(f.Path); err == nil && !info.Mode().IsRegular() {
		return nil, diag.Newf("a pipe or a device cannot be rewritten").At(f.Path, 0).Because(ErrSharedFile, nil)
	}
	content, err := os.ReadFile(f.Path)
	if err != nil {
		return nil, diag.Newf("cannot read the file: %w", diag.WithoutPath(err)).At(f.Path, 0)
	}
	// Under the root no record is left out, and the owner @ is the root.
	all, err := zonefile.Parse(ctx, bytes.NewReader(content), f.Path, zonefile.ReadOptions{Class: f.class, Partial: true, Includes: zonefile.HostFiles{}})
	if err != nil {
		return nil, err
	}
	for node := range all.All() {
		for set := range node.RRsets() {
			isChild := node.Name().IsRoot() || node.Name().Equal(f.DS.Owner)
			if !isChild || set.Type != rr.DS && set.Covers != rr.DS {
				return nil, diag.Newf("the file has other records too, which would be lost, such as %s %s", node.Name(), set.Type).
					At(f.Path, 0).Because(ErrSharedFile, nil)
			}
		}
	}
	return content, nil
}
