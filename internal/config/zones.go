package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/namedconf"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// A scope is what a zone takes from its own block and from those around it.
type scope struct {
	view      string
	policy    *definedPolicy // nil for none
	hasPolicy bool           // some statement names one, if only none
	format    zonefile.Format
	settings  Settings
}

// A declaredZone is a zone with the statement that it comes from.
type declaredZone struct {
	*Zone
	at      statement
	view    string
	sortKey string
}

// inherit returns the scope of a block, given that of the block around it.
func (l *loader) inherit(sc scope, body []statement) scope {
	if s, found := l.find(body, "dnssec-policy"); found {
		sc.policy, sc.hasPolicy = l.policyOf(s), true
	}
	if s, found := l.find(body, "masterfile-format"); found {
		switch text, ok := l.text(s, "text"); {
		case strings.EqualFold(text, "text"):
			sc.format = zonefile.Text
		case strings.EqualFold(text, "raw"):
			sc.format = zonefile.Raw
		case ok:
			l.unknown(s, text, "a format of zone files", []string{"text", "raw"})
		}
	}
	sc.settings = l.readSettings(sc.settings, body)
	return sc
}

func (l *loader) readZones(outer scope, statements []statement) {
	for _, s := range statements {
		switch s.Keyword() {
		case "zone":
			l.readZone(outer, s)
		case "zone-files":
			l.readZoneFiles(outer, s)
		}
	}
}

// classOf returns the class that follows the name of a zone or a view.
func classOf(s statement) (class string, found bool) {
	if len(s.Args()) < 2 {
		return "", false
	}
	class = strings.ToLower(s.Args()[1].Text)
	return class, slices.Contains([]string{"in", "ch", "chaos", "hs", "hesiod"}, class)
}

func isInternet(s statement) bool {
	class, found := classOf(s)
	return !found || class == "in"
}

var zoneTypes = []string{"primary", "master", "secondary", "slave", "mirror", "hint", "stub", "static-stub", "forward", "redirect", "delegation-only"}

func (l *loader) readZone(outer scope, s statement) {
	name, body, ok := l.namedBlock(s)
	if _, isAlias := l.find(body, "in-view"); !ok || isAlias || !isInternet(s) {
		return
	}
	earlierProblems := len(l.problems)
	l.passOver(body, zoneWords)
	if template, found := l.find(body, "template"); found {
		l.add(template.Problemf("templates are not read, so it is not known whether this zone has a policy").Hintf("write the template's statements out in the zone"))
		return
	}
	typeAt, hasType := l.find(body, "type")
	if hasType && !l.isPrimary(typeAt) {
		if own, found := l.find(body, "dnssec-policy"); found && len(l.problems) == earlierProblems && len(own.Args()) == 1 && own.Args()[0].Text != "none" {
			l.warn.Report(diag.Notef("the zone %s is passed over, as it is not primary", quote(name)).At(s.File, s.Line()))
		}
		return
	}
	sc := l.inherit(outer, body)
	file, hasFile := l.find(body, "file")
	_, hasSettings := l.find(body, "sm-keymgr")
	switch isGarbled := len(l.problems) > earlierProblems; {
	case !sc.hasPolicy && (!hasType || hasSettings) && !isGarbled:
		// named takes no zone without a type, so this one was written for us.
		l.add(noPolicy(s, "the zone "+quote(name)))
	case sc.policy == nil:
	case hasFile:
		if path, ok := l.text(file, `"PATH"`); ok {
			l.addZone(sc, s, name, namedconf.Resolve(l.file.Dir, path))
			l.noteUpdates(name, body)
		}
	case !isGarbled:
		l.add(s.Problemf("the zone %s has no file", quote(name)).Hintf(`name its unsigned zone file: file "PATH";`))
	}
}

func noPolicy(s statement, what string) *diag.Problem {
	return s.Problemf("%s has no dnssec-policy", what).Hintf(`add dnssec-policy "default"; to have it signed, or dnssec-policy none; to leave it alone`)
}

func (l *loader) isPrimary(s statement) bool {
	text, ok := l.text(s, "primary")
	text = strings.ToLower(text)
	if ok && !slices.Contains(zoneTypes, text) {
		l.unknown(s, text, "a type of zone", zoneTypes)
	}
	return text == "primary" || text == "master"
}

// noteUpdates tells of a dynamic zone, whose latest changes are in a journal and not in its file.
func (l *loader) noteUpdates(name string, body []statement) {
	for _, s := range body {
		if keyword := s.Keyword(); keyword != "update-policy" && keyword != "allow-update" || len(s.Args()) == 0 {
			continue
		}
		if arg := s.Args()[0]; arg.Kind != namedconf.Block || slices.ContainsFunc(arg.Block, func(who statement) bool { return who.Keyword() != "none" }) {
			l.warn.Report(diag.Notef("the zone %s takes dynamic updates, but only what is in its file is signed", quote(name)).At(s.File, s.Line()).
				Hintf("have the server write its journal to the file before each run"))
		}
	}
}

func (l *loader) readZoneFiles(outer scope, s statement) {
	if !l.hasShape(s, 1, true, `"zones/*.zone" { dnssec-policy "default"; }`) {
		return
	}
	pattern, earlierProblems := s.Args()[0].Text, len(l.problems)
	var body []statement
	for _, inner := range l.eachKnown(s.Args()[1].Block, "zone-files", []string{"dnssec-policy", "sm-keymgr", "masterfile-format"}, "sm-keymgr") {
		body = append(body, inner)
	}
	sc := l.inherit(outer, body)
	if !sc.hasPolicy && len(l.problems) == earlierProblems {
		l.add(noPolicy(s, "zone-files "+quote(pattern)))
	}
	if sc.policy == nil || len(l.problems) > earlierProblems {
		return
	}
	paths, err := namedconf.Glob(l.file.Dir, pattern)
	if err != nil {
		l.addAt(s, err, "")
		return
	}
	if feeds, _ := filepath.Match(namedconf.Resolve(l.file.Dir, pattern), filepath.Join(sc.settings.OutputDirectory, "example.signed")); feeds {
		l.add(s.Problemf("%s would take the signed zones for sources", quote(pattern)).Hintf("end the pattern with .zone, or set another output-directory"))
		return
	}
	earlierZones := len(l.zones)
	l.zones = slices.Grow(l.zones, len(paths))
	for _, path := range paths {
		if name, hasSuffix := strings.CutSuffix(filepath.Base(path), ".zone"); hasSuffix || !isFolder(path) {
			l.addZone(sc, s, name, path)
		}
	}
	if len(l.zones) == earlierZones {
		l.warn.Report(s.Problemf("no zone file matches %s", namedconf.Resolve(l.file.Dir, pattern)).Hintf("paths count from the configuration's folder, or from the directory of its options"))
	}
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func (l *loader) addZone(sc scope, s statement, text, path string) {
	name, err := dnsname.ParseIDN(text)
	if err != nil || strings.ContainsAny(text, " \t\n") {
		l.add(s.Problemf("%s is not the name of a zone", quote(text)).Hintf("give %s a domain name, such as example.com", path))
		return
	}
	sc.policy.isUsed = true
	zone := &Zone{Name: name, File: path, Format: sc.format, Dir: l.file.Dir, Policy: sc.policy.Policy, Settings: sc.settings}
	var buffer [2 * dnsname.MaxLength]byte
	l.zones = append(l.zones, declaredZone{zone, s, sc.view, string(name.AppendSortKey(buffer[:0], dnsname.Root()))})
}
