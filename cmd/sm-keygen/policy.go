package main

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// leftToPolicy are the options that -k cannot be used with.
var leftToPolicy = []string{
	"algorithm", "bits", "size", "flag", "ttl", "tag-range", "nsec3", "name-type", "compatible", "successor-of", "prepublish", "import",
}

// makePolicyKeys makes each key of the policy. What the policy does not say is as in base.
func (o *options) makePolicyKeys(ctx *cli.Context, access *keystore.Access, base keystore.Spec) error {
	p, err := config.LoadPolicy(ctx, o.policyFile, o.policy, ctx.Warn)
	if err != nil {
		if o.policyFile == "" {
			return diag.From(err).Hintf("give the file that defines it with -l, or choose default, sm2 or gost")
		}
		return err
	}
	if len(p.Keys) == 0 {
		return diag.Newf("the dnssec-policy %q has no keys", p.Name).At(o.policyFile, 0)
	}
	custody, hasFiles := ctx.FirstGiven("store", "encrypt-to", "plain"), slices.ContainsFunc(p.Keys, func(r policy.KeyRule) bool { return r.Store == "" })
	switch {
	case custody != "" && !hasFiles:
		ctx.Warn(diag.Newf("%s has no effect, as the policy names a store for each key", custody))
	case custody == "" && hasFiles:
		base.Recipients = p.Recipients(base.Owner, ctx.Warn)
	}
	newkey.WarnOfPIN(ctx, o.store)
	if !o.quiet {
		ctx.Progress.Stage("generating the keys", 0)
	}
	var specs []keystore.Spec
	for _, rule := range p.Keys {
		specs = append(specs, specOfRule(base, p.Policy, rule))
	}
	keys, err := access.GenerateAll(ctx, keystore.NewFolder(o.Dir), specs)
	if err != nil {
		return err
	}
	for _, key := range keys {
		ctx.Logf(1, "wrote %s.key, .private and .state for a %s", key.Path, key.Role)
		ctx.Printf("%s\n", key.Name())
	}
	ctx.Result = newkey.DescribeAll(keys)
	return nil
}

func specOfRule(spec keystore.Spec, p *policy.Policy, rule policy.KeyRule) keystore.Spec {
	spec.Algorithm, spec.Bits, spec.Role, spec.Lifetime = rule.Algorithm, rule.Bits, rule.Role, &rule.Lifetime
	spec.TTL, spec.Tags = uint32(p.DNSKEYTTL.Seconds()), keystore.TagRange{Min: rule.MinTag, Max: rule.MaxTag}
	if rule.Role.Has(keystate.KSK) {
		spec.Flags |= rr.FlagSEP
	}
	if rule.Store != "" {
		spec.Store, spec.Recipients, spec.Plain = rule.Store, nil, false
	}
	return spec
}
