package zonefile

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// GuessOrigin returns the origin that a zone has when none is given: the name of its file.
func GuessOrigin(path string) (dnsname.Name, error) {
	if path == "-" {
		return nil, diag.Newf("standard input has no file name to take the zone's name from").
			Hintf("give the zone's name").Because(ErrNoOrigin, nil)
	}
	origin, err := dnsname.ParseIDN(filepath.Base(path))
	if err != nil {
		return nil, diag.Newf("the file's name is not that of a zone: %w", err).At(path, 0).
			Hintf("give the zone's name").Because(ErrNoOrigin, nil)
	}
	return origin, nil
}

// soaSpelling is how the owner of an SOA record was written, which tells why it may not be the origin.
type soaSpelling struct {
	isAbsolute bool         // it does not depend on the origin that the reader was given
	withoutDot dnsname.Name // if set, it is this name, written without a final dot under an origin of the same name
}

// noteSOASpelling looks at the SOA record that was just read.
func (p *parser) noteSOASpelling() {
	owner := p.tokens[0].Text
	p.soa.isAbsolute = p.soa.isAbsolute || p.originStated || !p.indented && isAbsolute(owner)
	if !p.indented && !isAbsolute(owner) && isDoubled(p.owner, p.origin) {
		p.soa.withoutDot = p.origin
	}
}

// explainOrigin says why the zone's SOA record has another owner than the origin.
func (l *loader) explainOrigin(owner dnsname.Name) *diag.Problem {
	origin, meant := l.opts.Origin, owner
	switch {
	case l.soa.withoutDot != nil:
		meant = l.soa.withoutDot
	case !l.soa.isAbsolute && l.opts.Format != Raw && owner.Within(origin):
		// The owner follows the origin, so no other origin would help.
		meant = owner.Without(origin)
	}
	if converted := meant.Converted(); converted != nil && !l.opts.IDN && l.opts.Format != Raw {
		return unconvertedOrigin(converted, origin)
	}
	facts := diag.Facts{"origin": meant}
	if meant.Equal(owner) {
		return diag.Newf("the SOA record is for %s, not for the origin %s", owner, origin).
			Hintf("give %s as the zone's name", owner).Because(ErrWrongOrigin, facts)
	}
	problem := diag.Newf("the SOA record's owner %s lacks its final dot, so it stands for %s", strings.TrimSuffix(meant.String(), "."), owner)
	if meant.Equal(origin) {
		return problem.Hintf("write %s in the SOA record, or in the $ORIGIN line that it follows", meant)
	}
	return problem.Hintf("write @ as the owner; or write %s, and give that as the zone's name", meant).Because(ErrSOAWithoutDot, facts)
}

func unconvertedOrigin(converted, origin dnsname.Name) *diag.Problem {
	problem := diag.Newf("the SOA record's owner is written in Unicode, and has not been converted to %s", converted)
	if converted.Equal(origin) {
		return problem.Hintf("have the file's names converted").Because(ErrUnicodeOrigin, nil)
	}
	return problem.Hintf("have the file's names converted, and give %s as the zone's name", converted).
		Because(ErrOtherUnicodeOrigin, diag.Facts{"origin": converted})
}

// unconfirmedOrigin returns a warning, or nil, for a guessed origin that nothing in the file confirms.
func unconfirmedOrigin(guess dnsname.Name, recordsOutside int) *diag.Problem {
	problem := diag.Newf("the zone's name is taken to be %s, from the name of the file", guess)
	if likely := withoutFileAffixes(guess.String()); likely != guess.String() && likely != "" {
		return problem.Hintf("if that is wrong, give the name, which is likely %s", likely).Because(ErrOriginLikely, diag.Facts{"origin": likely})
	} else if likely == "" || recordsOutside > 0 {
		return problem.Hintf("if that is wrong, give the name").Because(ErrOriginDoubtful, nil)
	}
	return nil
}

// withoutFileAffixes strips from a name the labels that people add to a zone's name to make a file's name.
func withoutFileAffixes(name string) string {
	prefixes := []string{"db", "zone", "named", "master", "primary", "pri", "fwd", "forward"}
	suffixes := []string{
		"zone", "zonefile", "db", "dns", "hosts", "txt", "bind", "conf", "rev", "fwd", "forward", "master", "primary",
		"signed", "unsigned", "raw", "axfr", "bak", "old", "orig", "tmp", "stdin",
	}
	labels := strings.Split(strings.TrimSuffix(name, "."), ".")
	all := len(labels)
	for len(labels) > 0 && slices.Contains(suffixes, strings.ToLower(labels[len(labels)-1])) {
		labels = labels[:len(labels)-1]
	}
	// db.de is a domain; db.example.com is a file.
	if len(labels) > 1 && slices.Contains(prefixes, strings.ToLower(labels[0])) && (all > 2 || len(labels[1]) > len("com")) {
		labels = labels[1:]
	}
	switch likely := strings.Join(labels, "."); likely {
	case "":
		return ""
	case "root":
		return "."
	default:
		return likely + "."
	}
}
