package main

import (
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/ceremony"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

type keyResult struct {
	Name     string    `json:"name"`
	IsNew    bool      `json:"new"`
	Publish  time.Time `json:"publish,omitzero"`
	Activate time.Time `json:"activate,omitzero"`
	Inactive time.Time `json:"inactive,omitzero"`
	Delete   time.Time `json:"delete,omitzero"`
}

type bundleResult struct {
	Start   time.Time `json:"start"`
	Expires time.Time `json:"expires,omitzero"`
	Keys    []uint16  `json:"keys"`
	Signers []uint16  `json:"signers,omitempty"`
}

func printKeys(ctx *cli.Context, keys []ceremony.PlannedKey) {
	results := []keyResult{}
	for _, key := range keys {
		t := key.Timing
		results = append(results, keyResult{key.Name(), key.IsNew, t[keystate.Publish], t[keystate.Activate], t[keystate.Inactive], t[keystate.Delete]})
		ctx.Logf(1, "%s is active from %s", key.Name(), t[keystate.Activate].Format(time.RFC3339))
		ctx.Printf("%s\n", key.Name())
	}
	ctx.Result = struct {
		Keys []keyResult `json:"keys"`
	}{results}
}

func (o *options) print(ctx *cli.Context, kind ksr.Kind, bundles []*ksr.Bundle) error {
	text := ksr.Text(kind, bundles, ctx.Now, "sm-ksr "+cli.Version)
	var results []bundleResult
	for _, b := range bundles {
		results = append(results, bundleResult{b.Start, b.Expires, tags(b.Keys()), tags(b.Signers)})
		ctx.Logf(1, "the bundle of %s has the keys %v", b.Start.Format(time.RFC3339), tags(b.Keys()))
	}
	ctx.Result = struct {
		Bundles []bundleResult `json:"bundles"`
		Text    string         `json:"text"`
	}{results, text}
	if o.output == "" || o.output == "-" {
		ctx.Printf("%s", text)
		return nil
	}
	return atomicfile.WriteFile(o.output, []byte(text))
}

func tags(keys []rr.KeyData) (tags []uint16) {
	for _, key := range keys {
		tags = append(tags, key.Tag())
	}
	return tags
}
