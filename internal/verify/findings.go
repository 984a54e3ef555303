package verify

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// maxListed is how many findings of one code are listed; the rest are counted.
const maxListed = 10

// findings collects what one goroutine finds. Merging those of consecutive
// chunks of a zone gives the same result whatever their size.
type findings struct{ byCode map[Code]*tally }

type tally struct {
	listed []instance
	count  int
}

// An instance is a finding whose owner may still be a hashed name.
type instance struct {
	owner  dnsname.Name
	rrtype rr.Type
	cause  string
	about  dnsname.Name // the name that the fault lies with, if that is not the owner
}

func (f *findings) tally(code Code) *tally {
	if f.byCode == nil {
		f.byCode = map[Code]*tally{}
	}
	if f.byCode[code] == nil {
		f.byCode[code] = &tally{}
	}
	return f.byCode[code]
}

func (f *findings) add(code Code, owner dnsname.Name, t rr.Type, format string, args ...any) {
	f.addAbout(nil, code, owner, t, format, args...)
}

func (f *findings) addAbout(about dnsname.Name, code Code, owner dnsname.Name, t rr.Type, format string, args ...any) {
	tally := f.tally(code)
	tally.count++
	if len(tally.listed) < maxListed {
		tally.listed = append(tally.listed, instance{bytes.Clone(owner), t, fmt.Sprintf(format, args...), bytes.Clone(about)})
	}
}

func (f *findings) count(code Code) int {
	if tally := f.byCode[code]; tally != nil {
		return tally.count
	}
	return 0
}

// errors counts the findings that are errors.
func (f *findings) errors() (count int) {
	for _, kind := range kinds {
		if kind.severity == Error {
			count += f.count(kind.code)
		}
	}
	return count
}

// full reports whether more findings of a code will only be counted, so that their wording does not matter.
func (f *findings) full(code Code) bool { return len(f.tally(code).listed) == maxListed }

func (f *findings) merge(others ...findings) {
	for _, other := range others {
		for code, from := range other.byCode {
			to := f.tally(code)
			to.count += from.count
			to.listed = append(to.listed, from.listed[:min(len(from.listed), maxListed-len(to.listed))]...)
		}
	}
}

func timeText(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// listText joins the first few items.
func listText[T any](items []T) string {
	var texts []string
	for _, item := range items[:min(len(items), maxListed)] {
		texts = append(texts, fmt.Sprint(item))
	}
	if len(items) > maxListed {
		texts = append(texts, fmt.Sprintf("and %d more", len(items)-maxListed))
	}
	return strings.Join(texts, ", ")
}
