package main

import (
	"cmp"
	"io"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cds"
	"github.com/sm-dnssec/sm-dnssec/internal/cds/scan"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// childResult is the shape of --json for one child, as docs/cds.md describes it.
type childResult struct {
	Name       string       `json:"name,omitempty"`
	Outcome    scan.Outcome `json:"outcome,omitempty"`
	From       string       `json:"from,omitempty"`
	Signed     time.Time    `json:"signed,omitzero"`
	DS         []string     `json:"ds"`
	PreviousDS []string     `json:"previous_ds"`
}

func texts(set zone.RRset) []string {
	all := []string{}
	for data := range set.Records() {
		all = append(all, ds.Text(data))
	}
	return all
}

// decide handles one child, from files.
func (o *options) decide(ctx *cli.Context) error {
	parent, err := cds.ReadParentFile(ctx, o.dsPath, o.name, o.class)
	if err != nil {
		return err
	}
	records, err := zonefile.Read(ctx, o.childPath, zonefile.ReadOptions{Origin: o.name, Class: o.class, Partial: true, Warn: ctx.Warn})
	if err != nil {
		return err
	}
	result := &childResult{Name: o.name.String(), Outcome: scan.Refused, DS: texts(parent.DS), PreviousDS: texts(parent.DS)}
	ctx.Result = result
	child := cds.Child{Name: o.name, Class: o.class, DS: parent.DS, NotBefore: o.notBefore(parent.Modified)}
	ctx.Logf(1, "%s has the DS records %s, and signatures from before %s are refused",
		o.name, cds.Summary(dsset.Records(parent.DS)), child.NotBefore.UTC().Format(time.RFC3339))
	decision, err := o.policy.Decide(child, cds.ApexOf(records.Names.Find(o.name)))
	if err != nil {
		problem := diag.From(err)
		problem.Message = o.name.String() + " is refused: " + problem.Message
		return problem.At(zonefile.DisplayName(o.childPath), 0)
	}
	ctx.Logf(1, "it asks for %s, in records signed at %s", decision.Wish(), decision.Signed.Format(time.RFC3339))

	next := decision.RRset(o.name)
	if err := o.deliver(ctx, parent, decision); err != nil {
		result.Outcome = scan.Failed
		return err
	}
	result.Outcome, result.Signed, result.DS = scan.OutcomeOf(parent.DS, next), decision.Signed, texts(next)
	if decision.From != 0 {
		result.From = decision.From.String()
	}
	return nil
}

// deliver prints the records or the script, and rewrites the file. Without a request the old records stay as they are, TTL included.
func (o *options) deliver(ctx *cli.Context, parent *cds.ParentFile, decision *cds.Decision) error {
	next := parent.DS
	if decision.From != 0 {
		next = decision.RRset(o.name)
		next.TTL = cmp.Or(o.ttl, parent.DS.TTL)
	}
	if !next.SameRecords(parent.DS) {
		o.policy.Numbering.Advise(decision.DS, ctx.Warn)
	}
	lines := dsset.Lines("", next.Owner, o.class, next.TTL, decision.DS)
	output := ""
	switch {
	case o.update && decision.From != 0:
		output = script(ctx, o.class, parent.DS, next)
	case !o.update && !ctx.Given("in-place"):
		output = lines
	}
	announce := func() error {
		_, err := io.Copy(ctx.Stdout, strings.NewReader(output))
		return err
	}
	if !ctx.Given("in-place") {
		return announce()
	}
	return parent.Rewrite(ctx, lines, decision.Signed, o.backupSuffix, announce)
}

// script returns one update for nsupdate. Under -v it makes that tell what it does, as in BIND.
func script(ctx *cli.Context, class rr.Class, from, to zone.RRset) string {
	if ctx.Verbosity() == 0 {
		return cds.Update(class, from, to) + "send\n"
	}
	if to.TTL == 0 && !to.Empty() {
		ctx.Logf(1, "the new records have no TTL: give -T, or a ttl line to nsupdate")
	}
	return cds.Update(class, from, to) + "show\nsend\nanswer\n"
}
