package config

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/namedconf"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
)

// A loader gives meaning to the statements of one configuration, and collects their problems.
type loader struct {
	path     string
	file     *namedconf.File
	warn     diag.Warn
	problems []*diag.Problem

	stores     map[string]keyStore
	policies   map[string]*definedPolicy
	recipients map[string]error   // the verdicts on those seen so far
	farApart   map[[2]string]bool // words known not to be alike, as thousands of zones have the same ones
	zones      []declaredZone
}

// Load reads and checks a configuration. Its error lists all the mistakes that it finds.
// It opens no zone file: one that is missing fails that zone alone, later.
func Load(ctx context.Context, path string, warn diag.Warn) (*Config, error) {
	file, err := namedconf.Read(ctx, path)
	if err != nil {
		return nil, err
	}
	l := newLoader(path, file, warn)
	l.readTop()
	zones := l.sortedZones()
	l.judgePolicies()
	if len(zones) == 0 && len(l.problems) == 0 {
		l.add(diag.Newf("the configuration has no primary zone with a dnssec-policy").At(path, 0).
			Hintf(`add one, as in: zone "example." { file "example.zone"; dnssec-policy "default"; };`))
	}
	if err := cmp.Or(context.Cause(ctx), l.err()); err != nil {
		return nil, err
	}
	return &Config{Path: path, Zones: zones}, nil
}

func newLoader(path string, file *namedconf.File, warn diag.Warn) *loader {
	return &loader{
		path: path, file: file, warn: warn,
		stores: map[string]keyStore{}, policies: map[string]*definedPolicy{}, recipients: map[string]error{}, farApart: map[[2]string]bool{},
	}
}

// readTop reads the statements kind by kind, so that each may refer to one further down.
func (l *loader) readTop() {
	top := l.file.Statements
	for s := range withKeyword(top, "key-store") {
		l.readStore(s)
	}
	for s := range withKeyword(top, "dnssec-policy") {
		l.readPolicy(s)
	}
	outer := scope{settings: Settings{StateDirectory: l.ownPath("state"), OutputDirectory: l.ownPath("signed"), Serial: signer.SerialIncrement}}
	for s := range withKeyword(top, "options") {
		options := l.block(s)
		l.passOver(options, optionsWords)
		outer = l.inherit(outer, options)
	}
	outer.settings = l.readSettings(outer.settings, top)
	l.passOver(top, topWords)
	l.readZones(outer, top)
	for s := range withKeyword(top, "view") {
		if name, body, ok := l.namedBlock(s); ok && isInternet(s) {
			l.passOver(body, viewWords)
			view := l.inherit(outer, body)
			view.view = name
			l.readZones(view, body)
		}
	}
}

// ownPath resolves a path of an sm-keymgr block, which named's directory has no bearing on.
func (l *loader) ownPath(path string) string { return namedconf.Resolve(filepath.Dir(l.path), path) }

func (l *loader) add(problem *diag.Problem) { l.problems = append(l.problems, problem) }

// err returns the problems in the order in which a reader meets them.
func (l *loader) err() error {
	order := map[string]int{}
	for i, path := range l.file.Paths {
		order[path] = i
	}
	slices.SortStableFunc(l.problems, func(a, b *diag.Problem) int { return cmp.Or(order[a.File]-order[b.File], a.Line-b.Line) })
	var list diag.List
	for _, problem := range slices.CompactFunc(l.problems, func(a, b *diag.Problem) bool { return a.Error() == b.Error() }) {
		list.Add(problem)
	}
	return list.Err()
}
