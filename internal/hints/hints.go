// Package hints words problems for the command line. The other packages say what is wrong, and
// give it a diag.Reason; only here is it known which option of which command mends it.
package hints

import (
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

type wordings map[diag.Reason]diag.Wording

var tables = []wordings{keyWordings, storeWordings, signingWordings, findingWordings, zoneFileWordings, ksrWordings}

// Apply returns the problem as the commands word it.
func Apply(p *diag.Problem) *diag.Problem {
	for _, table := range tables {
		if wording, ok := table[p.Reason()]; ok {
			return With(p, wording)
		}
	}
	return p
}

// With returns a problem that has a reason in a command's own words.
func With(p *diag.Problem, wording diag.Wording) *diag.Problem {
	wording.Hint = fillCommands(wording.Hint, p)
	return p.Reworded(wording)
}
