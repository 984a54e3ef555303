package verify

import (
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
)

// A fault is a change to a sound zone, made at one or more steps of signing it.
type fault struct {
	name                 string
	chains               []chainKind // all, if nil
	only                 string      // the one algorithm for which it can be made
	data, linked, signed func(*draft)
	want                 []Code // none, for an oddity that is valid
	says                 string
}

func allFaults() []fault {
	return slices.Concat(signatureFaults(), keyFaults(), chainFaults(), zonemdFaults(), parentFaults(), cdsFaults(), adviceFaults())
}

func (f fault) check(t *testing.T, algorithmName string, chain chainKind) {
	t.Helper()
	d := newDraft(algorithmName, chain)
	for _, step := range []func(*draft){f.data, (*draft).link, f.linked, (*draft).sign, f.signed} {
		if step != nil {
			step(d)
		}
	}
	report := check(d.zone(), d.opts)
	expectCodes(t, report, f.want...)
	if !strings.Contains(text(report), f.says) {
		t.Errorf("the report does not say %q:\n%s", f.says, text(report))
	}
}

func TestFaultsUnderEveryAlgorithmAndChain(t *testing.T) {
	for _, a := range algorithm.All() {
		if a.Status != algorithm.Signs {
			continue
		}
		t.Run(a.Mnemonic, func(t *testing.T) {
			t.Parallel()
			for _, f := range allFaults() {
				if f.only != a.Mnemonic && (f.only != "" || testing.Short() && a != algorithm.Default()) {
					continue
				}
				for _, chain := range allChains {
					if f.chains == nil || slices.Contains(f.chains, chain) {
						t.Run(f.name+"/"+string(chain), func(t *testing.T) { f.check(t, a.Mnemonic, chain) })
					}
				}
			}
		})
	}
}

func TestEveryCodeHasACase(t *testing.T) {
	tested := []Code{CodeDeprecatedAlgorithm} // which only a peer can sign with
	for _, f := range allFaults() {
		tested = append(tested, f.want...)
	}
	for _, step := range rolloverSteps() {
		tested = append(tested, step.want...)
	}
	for _, kind := range kinds {
		if !slices.Contains(tested, kind.code) {
			t.Errorf("no case expects %s", kind.code)
		}
	}
}

// anyChain is for faults that have nothing to do with the chain.
var anyChain = []chainKind{withOptOut}

func adding(text string) func(*draft) { return func(d *draft) { d.add(text) } }

func codes(list ...Code) []Code { return list }
