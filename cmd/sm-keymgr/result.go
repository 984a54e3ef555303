package main

import (
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// A result is the command's part of the --json output, which docs/keymgr.md describes.
type result struct {
	Command string        `json:"command,omitempty"`
	Zones   []*zoneResult `json:"zones"`
	NextRun time.Time     `json:"next_run,omitzero"`
}

type zoneResult struct {
	Zone     string          `json:"zone"`
	OK       bool            `json:"ok"`
	Errors   []*diag.Problem `json:"errors,omitempty"`
	Warnings []*diag.Problem `json:"warnings,omitempty"`
	Notes    []*diag.Problem `json:"notes,omitempty"`
	Policy   string          `json:"policy"`
	Output   string          `json:"output"`
	Changed  bool            `json:"changed"`
	Serial   *rr.Serial      `json:"serial,omitempty"`

	Steps   []stepResult    `json:"steps"`
	Held    []stepResult    `json:"held,omitempty"`
	Made    []uint16        `json:"made,omitempty"`
	Purged  []uint16        `json:"purged,omitempty"`
	Changes *verify.Changes `json:"changes,omitempty"`
	Diff    *manager.Diff   `json:"diff,omitempty"`

	Keys        []keyResult       `json:"keys"`
	Waits       []waitResult      `json:"waits"`
	DS          []string          `json:"ds"`
	UpcomingDS  []string          `json:"upcoming_ds,omitempty"`
	DSChange    *manager.DSChange `json:"ds_change,omitempty"`
	NeedsPerson []string          `json:"needs_person"`
	Expires     time.Time         `json:"expires,omitzero"`
	NextRun     time.Time         `json:"next_run,omitzero"`

	ResponseEnds time.Time `json:"response_ends,omitzero"`
}

type keyResult struct {
	Tag           uint16                    `json:"key_tag"`
	Algorithm     uint8                     `json:"algorithm"`
	AlgorithmName string                    `json:"algorithm_name"`
	Role          keystate.Role             `json:"role"`
	Name          string                    `json:"name"`
	Phase         policy.Phase              `json:"phase"`
	Compromised   bool                      `json:"compromised,omitempty"`
	States        map[string]keystate.State `json:"states"`
	Rollover      time.Time                 `json:"rollover,omitzero"`
}

type stepResult struct {
	Tag    uint16 `json:"key_tag"`
	Record string `json:"record"`
	On     bool   `json:"on"`
	Text   string `json:"text"`
}

type waitResult struct {
	stepResult
	For    policy.Party `json:"for"`
	Since  time.Time    `json:"since"`
	Until  time.Time    `json:"until,omitzero"`
	Behind []string     `json:"behind,omitempty"`
}

func (out *result) fill(reports []*manager.Report, now time.Time) {
	for _, r := range reports {
		out.Zones = append(out.Zones, newZoneResult(r, now))
	}
	out.NextRun = nextRun(reports)
}

func nextRun(reports []*manager.Report) (next time.Time) {
	for _, r := range reports {
		if !r.NextRun.IsZero() && (next.IsZero() || r.NextRun.Before(next)) {
			next = r.NextRun
		}
	}
	return next
}

func newZoneResult(r *manager.Report, now time.Time) *zoneResult {
	z := &zoneResult{
		Zone: r.Zone.Name.String(), OK: len(r.Errors) == 0, Errors: r.Errors, Policy: r.Zone.Policy.Name, Output: r.Zone.Output(), Changed: r.Changed,
		Steps: stepResults(r.Steps), Held: stepResults(r.Held), Made: tagsOf(r.Made), Purged: tagsOf(r.Purged), Changes: r.Changes, Diff: r.Diff,
		Keys: []keyResult{}, Waits: []waitResult{}, DS: append([]string{}, r.DS...), UpcomingDS: r.UpcomingDS, DSChange: r.DSChange,
		NeedsPerson: append([]string{}, r.Trouble(now)...), Expires: r.Expires, NextRun: r.NextRun, ResponseEnds: r.ResponseEnds,
	}
	for _, p := range r.Warnings {
		if p.IsNote {
			z.Notes = append(z.Notes, p)
		} else {
			z.Warnings = append(z.Warnings, p)
		}
	}
	if r.State == nil {
		return z
	}
	z.Serial = r.State.Serial
	for _, key := range r.State.Keys {
		states := map[string]keystate.State{}
		for kind := range keystate.RecordCount {
			if key.Has(kind) {
				states[strings.ToLower(kind.String())] = key.Record(kind).State
			}
		}
		z.Keys = append(z.Keys, keyResult{
			key.DNSKEY.Tag(), key.DNSKEY.Algorithm(), key.AlgorithmName(), key.Role, key.Name, key.Phase, key.Compromised,
			states, r.State.RolloverStart(r.Zone.Policy, key, now),
		})
	}
	for _, wait := range r.Waits {
		step := newStepResult(wait.Step)
		step.Text = awaited(wait) + " " + awaitedChange(wait)
		z.Waits = append(z.Waits, waitResult{step, wait.For, wait.Since, wait.Until, wait.Behind})
	}
	return z
}

func newStepResult(step policy.Step) stepResult {
	return stepResult{step.Key.DNSKEY.Tag(), strings.ToLower(step.Record.String()), step.On, step.String()}
}

func stepResults(steps []policy.Step) []stepResult {
	results := []stepResult{}
	for _, step := range steps {
		results = append(results, newStepResult(step))
	}
	return results
}

func tagsOf(keys []*policy.Key) (tags []uint16) {
	for _, key := range keys {
		tags = append(tags, key.DNSKEY.Tag())
	}
	return tags
}
