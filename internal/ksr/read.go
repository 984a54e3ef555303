package ksr

import (
	"bytes"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// maxFileSize holds decades of bundles with the largest keys.
const maxFileSize = 64 << 20

// ReadRequest reads a key signing request. The path "-" is standard input.
func ReadRequest(path string, origin dnsname.Name) ([]*Bundle, error) {
	parts, err := read(path, KindRequest, origin)
	if err != nil {
		return nil, err
	}
	if len(parts) > 1 {
		return nil, parts[1][0].Problemf("starts a second request").Hintf("sign one at a time")
	}
	return parts[0], nil
}

// read returns the bundles of each request or response in a file, which may have several, one after the other.
func read(path string, kind Kind, origin dnsname.Name) ([][]*Bundle, error) {
	name, file := zonefile.DisplayName(path), os.Stdin
	if path != "-" {
		opened, err := os.Open(path)
		if err != nil {
			return nil, diag.From(diag.WithoutPath(err)).At(name, 0)
		}
		defer opened.Close()
		file = opened
	}
	text, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	switch {
	case err != nil:
		return nil, diag.From(diag.WithoutPath(err)).At(name, 0)
	case len(text) > maxFileSize:
		return nil, diag.Newf("the file is too large for a %s", kind).At(name, 0)
	}
	return parse(text, name, kind, origin)
}

// A parser gathers the bundles of one file.
type parser struct {
	kind   Kind
	origin dnsname.Name

	parts   [][]*Bundle
	bundles []*Bundle // of the part that is open
	records map[setID]*records
}

type setID struct{ t, covers rr.Type }

type records struct {
	ttl  uint32
	data [][]byte
}

func parse(text []byte, file string, kind Kind, origin dnsname.Name) ([][]*Bundle, error) {
	p := parser{kind: kind, origin: origin}
	number := 0
	for line := range bytes.Lines(zonefile.Decode(text)) {
		number++
		var err error
		words := strings.Fields(string(line))
		if len(words) > 1 && words[0] == ";;" && (Kind(words[1]) == KindRequest || Kind(words[1]) == KindResponse) {
			err = p.header(words[1:], file, number)
		} else {
			err = p.record(line)
		}
		if err != nil {
			return nil, diag.From(err).At(file, number)
		}
	}
	switch {
	case len(p.bundles) > 0:
		return nil, diag.Newf("the file is cut short: it lacks the last line, \";; %s %s generated at ...\"", kind, formatVersion).
			At(file, number).Hintf("copy it again, or make it anew")
	case len(p.parts) == 0:
		return nil, diag.Newf("the file has no bundle of a %s", kind).At(file, 0).Hintf("check that the command that made it has succeeded")
	}
	return p.parts, nil
}

// header closes a bundle, and opens the next unless it is the file's last line.
func (p *parser) header(words []string, file string, line int) error {
	switch {
	case Kind(words[0]) != p.kind:
		return diag.Newf("this is a %s, where a %s is needed", words[0], p.kind).Because(ErrWrongKind, nil)
	case len(words) < 3:
		return diag.Newf("the header lacks its version or its date")
	case words[1] != formatVersion:
		return diag.Newf("the format has version %q, and only %s is known", words[1], formatVersion)
	}
	if err := p.closeBundle(); err != nil {
		return err
	}
	if words[2] == "generated" {
		if len(p.bundles) > 0 {
			p.parts, p.bundles = append(p.parts, p.bundles), nil
		}
		return nil
	}
	start, err := time.Parse(dateLayout, words[2])
	if err != nil {
		return diag.Newf("%q is no date of the form YYYYMMDDHHMMSS", words[2])
	}
	if last := len(p.bundles) - 1; last >= 0 && start.Before(p.bundles[last].Start) {
		return diag.Newf("the bundle of %s follows that of %s, but they must be in order of time", timeText(start), timeText(p.bundles[last].Start))
	}
	// BIND writes two bundles for one moment where a renewal meets a change of keys. The second counts.
	p.bundles = slices.DeleteFunc(p.bundles, func(b *Bundle) bool { return b.Start.Equal(start) })
	p.bundles, p.records = append(p.bundles, &Bundle{Start: start, file: file, line: line}), map[setID]*records{}
	return nil
}

func (p *parser) closeBundle() error {
	if len(p.bundles) == 0 {
		return nil
	}
	b := p.bundles[len(p.bundles)-1]
	for i, t := range bundleTypes {
		set := b.Sets()[i]
		set.RRset, set.RRSIGs = p.rrset(setID{t, 0}), p.rrset(setID{rr.RRSIG, t})
		for _, part := range []zone.RRset{set.RRset, set.RRSIGs} {
			if problem := part.CheckSize(); problem != nil {
				return problem
			}
		}
	}
	if b.DNSKEY.Empty() {
		return diag.Newf("the bundle of %s, which ends here, has no DNSKEY record", timeText(b.Start))
	}
	return nil
}

// bundleTypes are in the order of Bundle.Sets.
var bundleTypes = []rr.Type{rr.DNSKEY, rr.CDNSKEY, rr.CDS}

func (p *parser) rrset(id setID) zone.RRset {
	var found records
	if p.records[id] != nil {
		found = *p.records[id]
	}
	set := zone.NewRRset(p.origin, id.t, found.ttl, found.data...)
	set.Covers = id.covers
	return set
}

// record reads a line of the form OWNER TTL [IN] TYPE DATA, or one that is empty but for a comment.
func (p *parser) record(line []byte) error {
	words, err := zonefile.Words(line)
	switch {
	case err != nil || len(words) == 0:
		return err
	case len(p.bundles) == 0:
		return diag.Newf("this is outside any bundle, each of which starts with \";; %s %s DATE\"", p.kind, formatVersion)
	case len(words) < 4:
		return diag.Newf("this is no record: a line has an owner, a TTL, IN, a type and the data")
	}
	if owner, err := dnsname.Parse(string(words[0].Text)); err != nil || !owner.Equal(p.origin) {
		return diag.Newf("the record is for %s, not for %s", rdata.Quote(words[0].Text), p.origin).Hintf("check the zone's name, and that this is its file")
	}
	ttl, err := rdata.ParseTTL(words[1].Text)
	if err != nil {
		return err
	}
	words = words[2:]
	if bytes.EqualFold(words[0].Text, []byte("IN")) {
		words = words[1:]
	}
	t, _ := rr.ParseType(words[0].Text)
	if t != rr.DNSKEY && (p.kind == KindRequest || t != rr.RRSIG && !slices.Contains(bundleTypes, t)) {
		return diag.Newf("a %s has no %s records", p.kind, rdata.Quote(words[0].Text))
	}
	data, err := (&rdata.Parser{Origin: p.origin, Class: rr.IN}).Append(nil, t, words[1:])
	if err != nil {
		return err
	}
	return p.add(t, ttl, data)
}

func (p *parser) add(t rr.Type, ttl uint32, data []byte) error {
	id := setID{t: t}
	if t == rr.RRSIG {
		id.covers = rr.SigData(data).Covered()
		if !slices.Contains(bundleTypes, id.covers) {
			return diag.Newf("a %s has no signatures of %s records", p.kind, id.covers)
		}
	}
	if p.records[id] == nil {
		p.records[id] = &records{ttl: ttl}
	}
	set := p.records[id]
	if set.ttl != ttl {
		return diag.Newf("the TTL is %d, but %d for the bundle's other %s records", ttl, set.ttl, t)
	}
	set.data = append(set.data, data)
	return nil
}
