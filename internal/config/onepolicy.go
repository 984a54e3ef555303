package config

import (
	"context"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/namedconf"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// LoadPolicy reads and checks one policy of a configuration, with its key stores. Zones and other policies are passed over.
// A built-in policy serves if the file has none of that name, or if the path is empty.
func LoadPolicy(ctx context.Context, path, name string, warn diag.Warn) (*policy.Policy, error) {
	file := &namedconf.File{}
	if path != "" {
		var err error
		file, err = namedconf.Read(ctx, path)
		if err != nil {
			return nil, err
		}
	}
	l := newLoader(path, file, warn)
	for s := range withKeyword(file.Statements, "key-store") {
		l.readStore(s)
	}
	known := []string{"default", "insecure", "sm2", "gost"}
	for s := range withKeyword(file.Statements, "dnssec-policy") {
		if len(s.Args()) == 0 {
			continue
		}
		known = append(known, s.Args()[0].Text)
		if s.Args()[0].Text == name {
			l.readPolicy(s)
		}
	}
	defined := l.policies[name]
	if defined != nil {
		defined.isUsed = true
		l.judgePolicies()
	}
	switch err := l.err(); {
	case err != nil:
		return nil, err
	case defined != nil:
		return defined.Policy, nil
	case policy.Builtin(name) != nil:
		return policy.Builtin(name), nil
	}
	slices.Sort(known)
	return nil, diag.Newf("there is no dnssec-policy %s", quote(name)).At(path, 0).Hintf("choose one of: %s", strings.Join(slices.Compact(known), ", "))
}
