package verify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Changes sums up how a zone's data differs from the previous zone's.
type Changes struct {
	Names       Change `json:"names"` // that have data, glue included
	Delegations Change `json:"delegations"`
	DS          Change `json:"ds"` // RRsets, one for each secure delegation
}

// A Change counts things of one kind.
type Change struct {
	Before  int `json:"before"`
	After   int `json:"after"`
	Added   int `json:"added"`
	Removed int `json:"removed"`
	Changed int `json:"changed"`

	firstRemoved dnsname.Name
}

func (c *Changes) String() string {
	return fmt.Sprintf("names: %s; delegations: %s; DS RRsets: %s", &c.Names, &c.Delegations, &c.DS)
}

func (c *Change) String() string {
	if c.Added+c.Removed+c.Changed == 0 {
		return fmt.Sprintf("%d, unchanged", c.After)
	}
	return fmt.Sprintf("%d (%d added, %d removed, %d changed)", c.After, c.Added, c.Removed, c.Changed)
}

func (c *Change) count(name dnsname.Name, was, is bool, same func() bool) {
	if was {
		c.Before++
	}
	if is {
		c.After++
	}
	switch {
	case was && !is:
		if c.Removed == 0 {
			c.firstRemoved = bytes.Clone(name)
		}
		c.Removed++
	case is && !was:
		c.Added++
	case is && !same():
		c.Changed++
	}
}

// add takes in the changes among later names.
func (c *Changes) add(later *Changes) {
	c.Names.add(later.Names)
	c.Delegations.add(later.Delegations)
	c.DS.add(later.DS)
}

func (c *Change) add(later Change) {
	if c.Removed == 0 {
		c.firstRemoved = later.firstRemoved
	}
	c.Before, c.After = c.Before+later.Before, c.After+later.After
	c.Added, c.Removed, c.Changed = c.Added+later.Added, c.Removed+later.Removed, c.Changed+later.Changed
}

// compareZones walks through the names of both zones side by side.
func compareZones(before, after *cutZone) *Changes {
	var c Changes
	for i, j := 0, 0; i < before.Names.Len() || j < after.Names.Len(); {
		var was, is node
		var name dnsname.Name
		order := nextInOrder(before.Names, i, after.Names, j)
		if order <= 0 {
			was, name, i = before.node(i), before.Names.At(i).Name(), i+1
		}
		if order >= 0 {
			is, name, j = after.node(j), after.Names.At(j).Name(), j+1
		}
		c.Names.count(name, was.HasData(), is.HasData(), func() bool { return sameData(was.Node, is.Node) })
		wasCut, isCut := was.authority == delegation, is.authority == delegation
		c.Delegations.count(name, wasCut, isCut, func() bool { return was.RRset(rr.NS).SameRecords(is.RRset(rr.NS)) })
		c.DS.count(name, wasCut && was.Has(rr.DS), isCut && is.Has(rr.DS), func() bool { return was.RRset(rr.DS).SameRecords(is.RRset(rr.DS)) })
	}
	return &c
}

// nextInOrder is negative if the i-th name of a comes first, positive if the j-th of b does, and 0 if they are one.
func nextInOrder(a zone.List, i int, b zone.List, j int) int {
	switch {
	case i == a.Len():
		return 1
	case j == b.Len():
		return -1
	case bytes.Equal(a.At(i).Name(), b.At(j).Name()):
		return 0
	}
	return dnsname.Compare(a.At(i).Name(), b.At(j).Name())
}

// sameData compares two nodes without what every signing may change.
func sameData(a, b zone.Node) bool {
	if a.IsCopyOf(b) {
		return true
	}
	data := func(n zone.Node) []zone.RRset {
		return slices.DeleteFunc(slices.Collect(n.RRsets()), func(set zone.RRset) bool {
			return slices.Contains([]rr.Type{rr.RRSIG, rr.NSEC, rr.NSEC3PARAM, rr.SOA, rr.ZONEMD}, set.Type)
		})
	}
	return slices.EqualFunc(data(a), data(b), sameRRset)
}

// A RemovalLimit is how much a zone may lose: a number, or a share of what the previous zone had.
type RemovalLimit struct {
	Amount    float64
	IsPercent bool
}

// ParseRemovalLimit reads "100" or "2.5%".
func ParseRemovalLimit(text string) (RemovalLimit, error) {
	number, isPercent := strings.CutSuffix(text, "%")
	amount, err := strconv.ParseFloat(number, 64)
	if err != nil || strings.Trim(number, "0123456789.") != "" || isPercent && amount > 100 || !isPercent && amount != math.Trunc(amount) {
		return RemovalLimit{}, errors.New("neither a whole number, such as 100, nor a share from 0% to 100%")
	}
	return RemovalLimit{amount, isPercent}, nil
}

func (l RemovalLimit) String() string {
	text := strconv.FormatFloat(l.Amount, 'f', -1, 64)
	if l.IsPercent {
		return text + "%"
	}
	return text
}

func (l RemovalLimit) allows(c *Change) bool {
	if l.IsPercent {
		return 100*float64(c.Removed) <= l.Amount*float64(c.Before)
	}
	return float64(c.Removed) <= l.Amount
}

// checkRemovals reports the kind of thing of which most is lost. Without a limit, only a large loss is worth a note.
func (c *checker) checkRemovals(changes *Changes) {
	const notableCount, notablePercent = 20, 25
	for _, kind := range []struct {
		*Change
		things string
		rrtype rr.Type
	}{{&changes.Delegations, "delegations", rr.NS}, {&changes.Names, "names", rr.SOA}, {&changes.DS, "DS RRsets", rr.DS}} {
		loss := fmt.Sprintf("%d of the previous zone's %d %s are gone (%.3g%%), starting with %s",
			kind.Removed, kind.Before, kind.things, 100*float64(kind.Removed)/float64(max(1, kind.Before)), kind.firstRemoved)
		switch {
		case c.MaxRemoved != nil && !c.MaxRemoved.allows(kind.Change):
			c.addAtApex(CodeMassRemoval, kind.rrtype, "%s, and the limit is %s", loss, c.MaxRemoved)
			return
		case c.MaxRemoved == nil && kind.Removed >= notableCount && !(RemovalLimit{notablePercent, true}).allows(kind.Change):
			c.addAtApex(CodeManyRemoved, kind.rrtype, "%s", loss)
			return
		}
	}
}

// Removals makes only the check of what has changed since a previous zone, for zones that need not be signed.
func Removals(ctx context.Context, previous, z *zone.Zone, opts Options) (*Report, error) {
	before, err := findCuts(ctx, previous)
	if err != nil {
		return nil, err
	}
	after, err := findCuts(ctx, z)
	if err != nil {
		return nil, err
	}
	c, changes := &checker{Options: opts, zone: after}, compareZones(before, after)
	c.checkRemovals(changes)
	report := newReport(&c.found, nil, opts.Allow)
	report.Changes = changes
	return report, nil
}
