package finding

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// A Finding is one fault, with the servers that have it.
type Finding struct {
	verify.Finding
	Servers []string `json:"servers"`
	// Above names the zone that the fault lies in, if that is one above the zone that is checked.
	Above string `json:"above,omitempty"`
}

// New returns a finding with one of this package's codes. A type of 0 stands for none.
func New(code verify.Code, owner dnsname.Name, t rr.Type, format string, args ...any) Finding {
	k := kinds[slices.IndexFunc(kinds, func(k kind) bool { return k.code == code })]
	f := Finding{Finding: verify.Finding{Severity: k.severity, Code: code, Message: fmt.Sprintf(format, args...), Hint: k.hint}}
	f.Owner = owner.String()
	if t != 0 {
		f.Type = t.String()
	}
	return f
}

// Subject gives the owner, and the type if there is one.
func (f *Finding) Subject() string { return strings.TrimSpace(f.Owner + " " + f.Type) }

func (f Finding) String() string { return fmt.Sprintf("%s: %s [%s]", f.Subject(), f.Message, f.Code) }

// A List is the findings of one zone.
type List []Finding

// Of returns the findings of a report.
func Of(report *verify.Report) (list List) {
	for _, f := range report.Findings {
		list = append(list, Finding{Finding: f})
	}
	return list
}

// At returns the findings as those of one server.
func (l List) At(server string) List {
	l = slices.Clone(l)
	for i := range l {
		l[i].Servers = []string{server}
	}
	return l
}

// Has reports whether there is a finding with one of the codes.
func (l List) Has(codes ...verify.Code) bool {
	return slices.ContainsFunc(l, func(f Finding) bool { return slices.Contains(codes, f.Code) })
}

// Where returns the findings that match.
func (l List) Where(match func(*Finding) bool) (list List) {
	for i := range l {
		if match(&l[i]) {
			list = append(list, l[i])
		}
	}
	return list
}

// Count counts the findings of a severity that are not allowed.
func (l List) Count(severity verify.Severity) int {
	return len(l.Where(func(f *Finding) bool { return f.Severity == severity && !f.Allowed }))
}

// Arranged tells each fault once, with all of its servers, and puts root causes first. It is never nil.
func (l List) Arranged(allowed []verify.Code) List {
	type key struct {
		code           verify.Code
		place          verify.Place
		message, above string
	}
	merged, indexes := List{}, map[key]int{}
	for _, f := range l {
		k := key{f.Code, f.Place, f.Message, f.Above}
		i, seen := indexes[k]
		if !seen {
			i, indexes[k], merged = len(merged), len(merged), append(merged, f)
			merged[i].Servers, merged[i].Allowed = []string{}, slices.Contains(allowed, f.Code)
		}
		for _, server := range f.Servers {
			if !slices.Contains(merged[i].Servers, server) {
				merged[i].Servers = append(merged[i].Servers, server)
			}
		}
	}
	merged.foldIntoOldZones()
	slices.SortStableFunc(merged, func(a, b Finding) int { return slices.Compare(a.rank(), b.rank()) })
	return merged
}

// foldIntoOldZones marks what only servers with an old version of the zone have, as signing again would not mend it.
func (l List) foldIntoOldZones() {
	causes := map[string]verify.Code{}
	for _, f := range l {
		if (f.Code == Stale || f.Code == Unexpected) && !f.Allowed {
			for _, server := range f.Servers {
				causes[server] = f.Code
			}
		}
	}
	for i, f := range l {
		isCurrent := func(server string) bool { return causes[server] == "" }
		if f.Code != Stale && f.Code != Unexpected && f.Above == "" && len(f.Servers) > 0 && !slices.ContainsFunc(f.Servers, isCurrent) {
			l[i].CausedBy = cmp.Or(f.CausedBy, causes[f.Servers[0]])
		}
	}
}

func (f *Finding) rank() []int {
	severity := slices.Index([]verify.Severity{verify.Error, verify.Warning, verify.Note}, f.Severity)
	// A broken zone above breaks all below it, but one dead server of the parent does not.
	breaksAll := f.Above != "" && !slices.Contains([]verify.Code{Silent, Lame, Malformed, NoAddress, ParentsDiffer}, f.Code)
	return []int{lastIf(f.Allowed), severity, lastIf(f.CausedBy != ""), lastIf(!breaksAll), slices.Index(order, f.Code), len(f.Above)}
}

func lastIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
