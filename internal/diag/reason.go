package diag

import (
	"fmt"
	"strings"
)

// A Reason is the code of a kind of problem, and a target for errors.Is. A package cannot know
// which option of which command would mend a problem, so it gives the reason, and the command finds the words.
type Reason string

func (r Reason) Error() string { return string(r) }

// Facts are the values that another wording of a problem may need, by name.
type Facts map[string]any

type details struct {
	reason  Reason
	facts   Facts
	message string // as it was before any text was wrapped around it
}

// Because sets the reason. The facts may be nil.
func (p *Problem) Because(reason Reason, facts Facts) *Problem {
	p.details = &details{reason, facts, p.Message}
	return p
}

// Reason returns the reason, or "" if there is none.
func (p *Problem) Reason() Reason {
	if p.details == nil {
		return ""
	}
	return p.details.reason
}

// Fact returns one of the facts that came with the reason, or nil.
func (p *Problem) Fact(name string) any {
	if p.details == nil {
		return nil
	}
	return p.details.facts[name]
}

// Is reports whether target is the problem's reason.
func (p *Problem) Is(target error) bool { return p.details != nil && target == error(p.details.reason) }

// A Wording replaces a problem's message, its hint, or both. In either, {name} stands for the fact of that name.
type Wording struct{ Message, Hint string }

// Reworded returns a copy of a problem that has a reason, in other words.
func (p *Problem) Reworded(w Wording) *Problem {
	var pairs []string
	for name, value := range p.details.facts {
		pairs = append(pairs, "{"+name+"}", fmt.Sprint(value))
	}
	fill, copied := strings.NewReplacer(pairs...).Replace, *p
	if w.Message != "" {
		copied.Message = strings.Replace(p.Message, p.details.message, fill(w.Message), 1)
	}
	if w.Hint != "" {
		copied.Hint = fill(w.Hint)
	}
	return &copied
}
