package signer

import (
	"os"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// importChildDS replaces every delegation's DS records by those of its dsset- or keyset- file, if it has one.
func importChildDS(z *zone.Zone, opts *Options) (*zone.Zone, error) {
	entries, err := os.ReadDir(opts.ChildDSDir)
	if err != nil {
		return nil, diag.From(err).Hintf("name the folder of the dsset- files with -d")
	}
	im := importer{Options: opts, class: z.Class, files: make(map[string]bool, len(entries))}
	for _, entry := range entries {
		im.files[entry.Name()] = true
	}
	changed := map[int]zone.Node{}
	for i := range z.Names.Len() {
		node := z.Names.At(i)
		if node.Kind() != zone.Delegation {
			continue
		}
		records, err := im.childDS(node.Name())
		if err != nil {
			return nil, err
		}
		if len(records) == 0 && node.Has(rr.DS) {
			im.warnings.Add(diag.Newf("-g removes the DS records of %s, as %s has none for it: the delegation becomes insecure",
				node.Name(), opts.ChildDSDir))
		}
		if len(records) > 0 || node.Has(rr.DS) {
			changed[i] = node.With(zone.NewRRset(node.Name(), rr.DS, node.RRset(rr.NS).TTL, records...))
		}
	}
	im.warnings.WarnEach(opts.Warn)
	return zone.New(z.Origin, z.Class, z.Names.With(changed), z.Hashed), nil
}

type importer struct {
	*Options
	class    rr.Class
	files    map[string]bool
	warnings diag.List
}

func (im *importer) childDS(child dnsname.Name) ([]rr.DSData, error) {
	path, set, err := im.read(ds.SetFile(child), child, rr.DS)
	if path == "" {
		path, set, err = im.read(ds.KeySetFile(child), child, rr.DNSKEY)
	}
	if err != nil {
		return nil, err
	}
	var records []rr.DSData
	for data := range set.Records() {
		record, err := im.toDS(child, set.Type, data)
		if err != nil {
			im.warnings.Add(diag.Newf("a %s record of %s is left out: %v", set.Type, child, err).At(path, 0))
			continue
		}
		records = append(records, record)
	}
	return records, nil
}

// read returns the child's records of one type from its file; path is empty if there is no such file.
func (im *importer) read(name string, child dnsname.Name, t rr.Type) (path string, set zone.RRset, err error) {
	if !im.files[name] {
		return "", set, nil
	}
	path = filepath.Join(im.ChildDSDir, name)
	file, err := zonefile.Read(path, zonefile.ReadOptions{Origin: child, Class: im.class, Partial: true, Warn: im.warnings.Add})
	if err != nil {
		return path, set, err
	}
	if set = file.Names.Find(child).RRset(t); set.Empty() {
		return path, set, diag.Newf("there is no %s record of %s", t, child).At(path, 0).
			Hintf("get the file anew from the child, or remove it to make the delegation insecure")
	}
	return path, set, nil
}

func (im *importer) toDS(child dnsname.Name, t rr.Type, data []byte) (rr.DSData, error) {
	if t == rr.DNSKEY {
		if rr.KeyData(data).IsRevoked() {
			return nil, diag.Newf("the key is revoked")
		}
		return im.Digests.Make(child, data, ds.DefaultDigest(data))
	}
	if ds.IsRetired(data) {
		return nil, diag.Newf("algorithm 12 and digest 3 are retired (RFC 9906); the child needs ECC-GOST12 and GOST-2012")
	}
	_, err := im.Digests.Identifier(data)
	return data, err
}
