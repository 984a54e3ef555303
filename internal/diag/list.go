package diag

import (
	"fmt"
	"strings"
)

// MaxReported is how many problems one run lists before it only counts them.
const MaxReported = 20

// A List keeps the first MaxReported problems and counts the rest.
type List struct {
	Problems []*Problem
	Omitted  int
}

// Add appends a problem.
func (l *List) Add(p *Problem) {
	if l.Full() {
		l.Omitted++
		return
	}
	l.Problems = append(l.Problems, p)
}

// Merge appends all that other holds.
func (l *List) Merge(other *List) {
	for _, p := range other.Problems {
		l.Add(p)
	}
	l.Omitted += other.Omitted
}

// Count returns the number of problems, listed or not.
func (l *List) Count() int { return len(l.Problems) + l.Omitted }

// Full reports whether further problems would only be counted.
func (l *List) Full() bool { return len(l.Problems) >= MaxReported }

// Err returns the list as an error, or nil if it is empty.
func (l *List) Err() error {
	if len(l.Problems) == 0 {
		return nil
	}
	return l
}

// Error gives one problem a line.
func (l *List) Error() string {
	lines := make([]string, 0, len(l.Problems)+1)
	for _, p := range l.Problems {
		lines = append(lines, p.Error())
	}
	if l.Omitted > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", l.Omitted))
	}
	return strings.Join(lines, "\n")
}

// Unwrap lets errors.Is find the cause of any listed problem.
func (l *List) Unwrap() []error {
	causes := make([]error, len(l.Problems))
	for i, p := range l.Problems {
		causes[i] = p
	}
	return causes
}

// WarnEach reports the list's problems, then how many were left out. A list holds warnings or notes, not both.
func (l *List) WarnEach(warn Warn) {
	for _, p := range l.Problems {
		warn.Report(p)
	}
	switch {
	case l.Omitted == 0:
	case len(l.Problems) > 0 && l.Problems[0].IsNote:
		warn.Report(Notef("and %d more notes like these", l.Omitted))
	default:
		warn.Report(Newf("and %d more warnings like these", l.Omitted))
	}
}
