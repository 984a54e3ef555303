package cli

import (
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// Allow declares --allow, for the codes of verify and any more.
func (f *Flags) Allow(p *[]verify.Code, more ...verify.Code) {
	known := append(verify.Codes(), more...)
	f.Value("allow", "", "report findings with this `CODE`, such as ds-spare, but let them pass; may be repeated", func(text string) error {
		for word := range strings.SplitSeq(strings.ToLower(text), ",") {
			if !slices.Contains(known, verify.Code(word)) {
				return diag.Newf("no finding has the code %q", word).Hintf("give the word that a finding ends with, in brackets")
			}
			*p = append(*p, verify.Code(word))
		}
		return nil
	})
	var words []string
	for _, code := range known {
		words = append(words, string(code))
	}
	f.Suggest("allow", words...)
}

// MaxRemoved declares --max-removed.
func (f *Flags) MaxRemoved(p **verify.RemovalLimit) {
	Optional(f, p, "max-removed", "",
		"fail if more of the names, delegations or DS RRsets of --previous are gone than `LIMIT`, a number or a share such as 5%", verify.ParseRemovalLimit)
}

// Needs returns a usage error if an option was given without another, on which it depends.
func (c *Context) Needs(long, other string) error {
	if c.Given(long) && !c.Given(other) {
		return Usagef("%s needs %s", c.FirstGiven(long), spelling(c.flags.Lookup(other)))
	}
	return nil
}

// PrintChanges sums up, on standard error, how a zone differs from the previous one. Changes may be nil.
func (c *Context) PrintChanges(changes *verify.Changes) {
	if changes != nil && !c.JSON {
		c.printLine("since the previous zone: " + changes.String())
	}
}
