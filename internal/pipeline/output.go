package pipeline

import (
	"io"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// An output is the files of one run, none of which has its name before commit.
type output struct {
	stream                io.Writer
	zone, dsSet, keySet   *atomicfile.File // nil if not wanted
	dsSetPath, keySetPath string
	files                 []*atomicfile.File
}

func (j *Job) open(origin dnsname.Name) (*output, error) {
	out := &output{stream: j.Stream, dsSetPath: filepath.Join(j.SetDir, ds.SetFile(origin))}
	if j.KeySet {
		out.keySetPath = filepath.Join(j.SetDir, ds.KeySetFile(origin))
	}
	err := checkOutputName(j.Output, out.dsSetPath, out.keySetPath)
	if err == nil && j.Stream == nil {
		out.zone, err = out.create(j.Output)
		out.stream = out.zone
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

// checkOutputName keeps the signed zone from taking the place of a key, or a side file from taking its place.
func checkOutputName(path string, sideFiles ...string) error {
	target := resolve(path)
	name, suffixes := filepath.Base(target), []string{keyfile.PublicSuffix, keyfile.PrivateSuffix, keyfile.StateSuffix}
	if isKey, _ := filepath.Match("K*+*+*", name); isKey && slices.Contains(suffixes, filepath.Ext(name)) {
		return diag.Newf("the signed zone would take the place of a key").At(path, 0).Hintf("give -f another name")
	}
	if slices.ContainsFunc(sideFiles, func(side string) bool { return side != "" && resolve(side) == target }) {
		return diag.Newf("the signed zone and the records for the parent would go to the same file").At(path, 0).Hintf("give -f another name")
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

// revocable reports whether the zone can be written before it is known to be good.
func (o *output) revocable() bool { return o.zone != nil && !o.zone.Direct() }

func (o *output) writeZone(z *zone.Zone, format zonefile.WriteOptions) error {
	if err := zonefile.Write(o.stream, z, format); err != nil || !o.revocable() {
		return err
	}
	return o.zone.Sync()
}

// restart drops what was written of the zone. A pipe has had nothing yet, and stays open lest its reader leave.
func (o *output) restart(path string) error {
	if !o.revocable() {
		return nil
	}
	fresh, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	o.zone.Discard()
	o.files[slices.Index(o.files, o.zone)] = fresh
	o.zone, o.stream = fresh, fresh
	return nil
}

func (o *output) commit() error { return atomicfile.Commit(o.files...) }

func (o *output) discard() {
	for _, file := range o.files {
		file.Discard()
	}
}
