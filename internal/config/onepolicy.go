package config

import (
	"context"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/namedconf"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// ErrUnencrypted is the reason of the warning that encrypt-to does not reach a zone.
const ErrUnencrypted diag.Reason = "encrypt-to-unused"

// A OnePolicy is a policy, and the configuration that it comes from.
type OnePolicy struct {
	*policy.Policy
	path string
	file *namedconf.File // kept, as a pipe cannot be read again
}

// LoadPolicy reads and checks one policy of a configuration, with its key stores. Zones and other policies are passed over.
// A built-in policy serves if the file has none of that name, or if the path is empty.
func LoadPolicy(ctx context.Context, path, name string, warn diag.Warn) (*OnePolicy, error) {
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
		return &OnePolicy{defined.Policy, path, file}, nil
	case policy.Builtin(name) != nil:
		return &OnePolicy{policy.Builtin(name), path, file}, nil
	}
	slices.Sort(known)
	return nil, diag.Newf("there is no dnssec-policy %s", quote(name)).At(path, 0).Hintf("choose one of: %s", strings.Join(slices.Compact(known), ", "))
}

// Recipients returns those to which the key manager would encrypt a zone's keys, whose folder may be thought safe to share.
func (p *OnePolicy) Recipients(zone dnsname.Name, warn diag.Warn) []string {
	if !slices.ContainsFunc(p.file.Statements, hasEncryptTo) {
		return nil
	}
	l := newLoader(p.path, p.file, nil)
	l.readTop()
	for _, z := range l.zones {
		// A mistake elsewhere takes no recipient away, but one in encrypt-to may leave none.
		if z.Name.Equal(zone) && (len(z.EncryptTo) > 0 || len(l.problems) == 0) {
			return z.EncryptTo
		}
	}
	warn.Report(diag.Newf("the secrets are in clear: encrypt-to counts only for a zone that the key manager can take from this file").At(p.path, 0).
		Hintf("encrypt them, and next time say where they are to be").Because(ErrUnencrypted, nil))
	return nil
}

func hasEncryptTo(s namedconf.Statement) bool {
	inBlock := func(v namedconf.Value) bool { return slices.ContainsFunc(v.Block, hasEncryptTo) }
	return s.Keyword() == "encrypt-to" || slices.ContainsFunc(s.Values, inBlock)
}
