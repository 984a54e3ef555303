package check

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// A Folder has the signed files of many zones.
type Folder struct {
	Origins []dnsname.Name // in the order of their files' paths
	paths   map[string]string
}

// Path returns a zone's file, or "" if it has none.
func (f *Folder) Path(origin dnsname.Name) string { return f.paths[keyOf(origin)] }

// ReadFolder finds the files *.signed in and below a folder. It passes over hidden files and folders.
func ReadFolder(ctx context.Context, dir string) (*Folder, error) {
	f := &Folder{paths: map[string]string{}}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		path, isHidden := filepath.Join(dir, name), name != "." && strings.HasPrefix(filepath.Base(name), ".")
		switch {
		case err != nil:
			return diag.Newf("cannot read the folder: %w", diag.WithoutPath(err)).At(path, 0)
		case isHidden && entry.IsDir():
			return fs.SkipDir
		case isHidden || entry.IsDir() || !strings.HasSuffix(name, ".signed"):
			return nil
		}
		return f.add(ctx, path)
	})
	if err != nil {
		return nil, err
	}
	if len(f.Origins) == 0 {
		return nil, diag.Newf("the folder has no file whose name ends in .signed").At(dir, 0).Hintf("check the path, and that the zones are signed")
	}
	return f, nil
}

func (f *Folder) add(ctx context.Context, path string) error {
	origin, err := originIn(ctx, path)
	if err != nil {
		return err
	}
	if other := f.Path(origin); other != "" {
		return diag.Newf("the zone %s is also in %s", origin, other).At(path, 0).Hintf("delete the file that is out of date")
	}
	f.Origins, f.paths[keyOf(origin)] = append(f.Origins, origin), path
	return nil
}

// originIn goes by the SOA record, since a file's name cannot tell example.zone.signed from the zone example.zone.
func originIn(ctx context.Context, path string) (dnsname.Name, error) {
	all, err := zonefile.Read(ctx, path, zonefile.ReadOptions{Format: zonefile.Detect, IDN: true, Partial: true})
	if err != nil {
		return nil, err
	}
	for node := range all.Names.All() {
		if node.Has(rr.SOA) {
			return node.Name().AppendLower(nil), nil
		}
	}
	return nil, diag.Newf("the file has no SOA record").At(path, 0).Hintf("sign the zone again, or delete the file")
}
