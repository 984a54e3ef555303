package hints

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// libraryStrings calls visit for each string in the packages that do not belong to the command line.
func libraryStrings(t *testing.T, visit func(place token.Position, literal string)) {
	files := token.NewFileSet()
	err := filepath.WalkDir(filepath.Join(testenv.Root(), "internal"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{"cli", "hints", "testenv", "crypto"}, entry.Name()) {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, 0)
		if err != nil {
			return err
		}
		ast.Inspect(file, func(node ast.Node) bool {
			if literal, ok := node.(*ast.BasicLit); ok && literal.Kind == token.STRING {
				visit(files.Position(literal.Pos()), literal.Value)
			}
			_, isImport := node.(*ast.ImportSpec)
			return !isImport
		})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestOnlyHintsNameOptionsAndCommands(t *testing.T) {
	option := regexp.MustCompile(`[ "]-[A-Za-z0-9]{1,2}[ "]|[ "]--[a-z]|\bsm-(keymgr [a-z]+ [A-Z{]|keygen|signzone|verify|dsfromkey)`)
	libraryStrings(t, func(place token.Position, literal string) {
		isShellOption := literal == `"-c"` && filepath.Base(place.Filename) == "hook.go"
		if option.MatchString(literal) && !strings.Contains(literal, "named-") && !isShellOption {
			t.Errorf("%s: %s", place, literal)
		}
	})
}

func TestEveryFactThatAWordingNeedsExists(t *testing.T) {
	known := map[string]bool{"settime": true}
	libraryStrings(t, func(_ token.Position, literal string) { known[strings.Trim(literal, `"`)] = true })
	for _, table := range tables {
		for reason, wording := range table {
			for _, fact := range regexp.MustCompile(`\{'?(\w+)'?\}`).FindAllStringSubmatch(wording.Message+wording.Hint, -1) {
				if !known[fact[1]] {
					t.Errorf("%s needs the fact %s", reason, fact[1])
				}
			}
		}
	}
}

func TestApply(t *testing.T) {
	problem := diag.Newf("no KSK").Hintf("make one").Because(keyplan.ErrNoKSK, diag.Facts{"algorithm": "ED448", "zone": "example."})
	if got := Apply(problem); !strings.HasPrefix(got.Hint, "make one with sm-keygen -a ED448 -f KSK example.") || problem.Hint != "make one" {
		t.Errorf("got %q, and the original has %q", got.Hint, problem.Hint)
	}
}

func TestSettimeChangesAStateFileToo(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("with.state", "")
	for key, want := range map[string]string{"with": "sm-settime -s ", "without": "sm-settime "} {
		got := Apply(diag.Newf("no date").Because(keydates.ErrNoDeletion, diag.Facts{"key": dir.Join(key)})).Hint
		if !strings.HasSuffix(got, want+shellWord(dir.Join(key))+" -D DATE") {
			t.Errorf("got %q", got)
		}
	}
}
