package scan

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"syscall"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/cds"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// StaleFolder is where stale files are moved, within the folder of a scan.
const StaleFolder = "stale"

// load reads the file that a signer would take for the child.
func (s *scanner) load(ctx context.Context, c *child) error {
	path, read := c.path, dsset.Read
	if path == "" {
		path, read = c.keySet, s.readKeySet
	}
	if path == "" {
		return nil
	}
	if err := dsset.CheckRegular(path); err != nil {
		return err
	}
	file, err := read(parallel.WithThreads(ctx, 1), path, zonefile.ReadOptions{Origin: c.node.Name(), IDN: s.IDN})
	if err != nil {
		return err
	}
	c.isStale = file.IsStale(c.inZone())
	if !c.isStale {
		c.file = file
	}
	return nil
}

// readKeySet leaves out the keys that can have no DS, of which the signer warns.
func (s *scanner) readKeySet(ctx context.Context, path string, opts zonefile.ReadOptions) (*dsset.File, error) {
	keys, err := dsset.ReadKeys(ctx, path, opts)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	var records []rr.DSData
	for key := range keys.Records() {
		record, err := s.Policy.Numbering.Make(opts.Origin, key, ds.DefaultDigest(key))
		if errors.Is(err, algorithm.ErrSelfTest) {
			return nil, err
		}
		if err == nil && ds.CheckKey(key) == nil {
			records = append(records, record)
		}
	}
	return &dsset.File{DS: zone.NewRRset(opts.Origin, rr.DS, 0, records...), Modified: info.ModTime()}, nil
}

// save writes the state first. A run that ends before all files are written then lets in no replay, and the next accepts the same requests again.
func (s *scanner) save(ctx context.Context, children []*child) error {
	if err := s.state.write(children, s.Policy.Now); err != nil {
		return err
	}
	var group atomicfile.Group
	return each(ctx, len(children), filesAtOnce, func(i int) {
		c := children[i]
		switch err := s.saveChild(&group, c); {
		case errors.Is(err, syscall.ENAMETOOLONG):
			c.outcome, c.change, c.problem = Refused, nil, cds.Refusal(ErrNameTooLong, "its name is too long for that of a file")
		case err != nil:
			c.outcome, c.change, c.problem = Failed, nil, err
		}
	})
}

func (s *scanner) saveChild(group *atomicfile.Group, c *child) error {
	if c.isStale {
		if err := s.setAside(c.path); err != nil {
			return err
		}
	}
	if c.change == nil {
		return s.removeIfApplied(c)
	}
	name, set := c.node.Name(), c.change.ds
	text := dsset.Text(s.replaces(c), dsset.Lines("", name, rr.IN, set.TTL, dsset.Records(set)))
	draft, err := dsset.NewDraft(group, cmp.Or(c.path, filepath.Join(s.Dir, ds.SetFile(name))), text, c.change.signed)
	if err != nil {
		return err
	}
	return draft.Commit()
}

// replaces returns the DS RRsets that the zone's source may have while the child's new file is to count.
func (s *scanner) replaces(c *child) []string {
	switch {
	case c.keySet != "":
		return nil // that file has counted whatever the zone had, and so must the one that hides it
	case c.file == nil || s.isApplied(c):
		return []string{dsset.Fingerprint(c.inZone())}
	}
	return c.file.NextReplaces()
}

// isApplied reports whether the source has the records of a file that a scan has written.
func (s *scanner) isApplied(c *child) bool {
	return s.IsSource && c.file != nil && len(c.file.Replaces) > 0 && c.file.DS.SameRecords(c.inZone())
}

// removeIfApplied removes a scan's file once the source has its records, so that it cannot undo a later change there.
func (s *scanner) removeIfApplied(c *child) error {
	if !s.isApplied(c) {
		return nil
	}
	if err := os.Remove(c.path); err != nil {
		return diag.Newf("cannot remove the file, whose records the zone now has: %w", diag.WithoutPath(err)).At(c.path, 0)
	}
	return nil
}

// setAside keeps a stale file, as the zone that made it so may have been a faulty export.
func (s *scanner) setAside(path string) error {
	dir := filepath.Join(s.Dir, StaleFolder)
	err := os.MkdirAll(dir, 0o777)
	if err == nil {
		err = os.Rename(path, filepath.Join(dir, filepath.Base(path)))
	}
	if err != nil {
		return diag.Newf("cannot move the stale file to %s: %w", dir, diag.WithoutPath(err)).At(path, 0)
	}
	return nil
}
