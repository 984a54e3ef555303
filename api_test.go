package dnssec_test

import (
	"flag"
	"fmt"
	"go/ast"
	"go/doc"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const module = "github.com/sm-dnssec/sm-dnssec"

var update = flag.Bool("update", false, "add what is new to testdata/api.txt")

func goList(args ...string) string {
	return string(must(exec.Command("go", append([]string{"list"}, args...)...).Output()))
}

// exportedAPI has a line for each name, field and method that another module can use.
func exportedAPI() (lines []string) {
	compiled := func(path string) (io.ReadCloser, error) {
		return os.Open(strings.TrimSpace(goList("-export", "-f", "{{.Export}}", path)))
	}
	pkg := must(importer.ForCompiler(token.NewFileSet(), "gc", compiled).Import(module))
	describe := func(object types.Object) string { return types.ObjectString(object, types.RelativeTo(pkg)) }
	for _, name := range slices.DeleteFunc(pkg.Scope().Names(), func(name string) bool { return !token.IsExported(name) }) {
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			lines = append(lines, describe(object)+" = "+object.Val().String())
		case *types.TypeName:
			fields, isStruct := object.Type().Underlying().(*types.Struct)
			if isStruct {
				lines = append(lines, "type "+name+" struct")
				for field := range fields.Fields() {
					if field.Exported() {
						lines = append(lines, fmt.Sprintf("type %s struct, %s", name, describe(field)))
					}
				}
			} else {
				lines = append(lines, describe(object))
			}
			for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
				if method.Obj().Exported() {
					lines = append(lines, describe(method.Obj()))
				}
			}
		default:
			lines = append(lines, describe(object))
		}
	}
	return lines
}

// A released line never leaves the list, so -update only adds.
func TestAPIIsTheListedOne(t *testing.T) {
	path := testenv.Testdata("api.txt")
	listed, actual := strings.Split(strings.TrimSpace(testenv.ReadFile(t, path)), "\n"), exportedAPI()
	for _, line := range listed {
		if line != "" && !slices.Contains(actual, line) {
			t.Errorf("gone or changed, which breaks users' code: %s", line)
		}
	}
	for _, line := range actual {
		if strings.Contains(line, "/internal/") {
			t.Errorf("an internal type shows: %s", line)
		}
		if !*update && !slices.Contains(listed, line) {
			t.Errorf("new; if it is to stay for good, run go test . -update: %s", line)
		}
	}
	if *update && !t.Failed() {
		must(0, os.WriteFile(path, []byte(strings.Join(actual, "\n")+"\n"), 0o644))
	}
}

func TestImportsPullInOnlyTheseModules(t *testing.T) {
	want := []string{
		"filippo.io/age", "filippo.io/bigmod", "filippo.io/edwards25519", "filippo.io/hpke", "github.com/cloudflare/circl", "github.com/miekg/dns",
		module, "golang.org/x/crypto", "golang.org/x/net", "golang.org/x/sys", "golang.org/x/text",
	}
	got := strings.Fields(goList("-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", "."))
	slices.Sort(got)
	got = slices.Compact(got)
	if !slices.Equal(got, want) {
		t.Errorf("got %s\nwant %s", got, want)
	}
	// These print, exit, catch signals or change the limits of the whole process.
	for _, path := range strings.Fields(goList("-deps", ".")) {
		if slices.Contains([]string{module + "/internal/cli", module + "/internal/limits", "os/signal", "testing"}, path) {
			t.Errorf("the library imports %s", path)
		}
	}
}

func TestEachEntryPointHasAnExample(t *testing.T) {
	positions := token.NewFileSet()
	var files []*ast.File
	for _, path := range testenv.Glob(t, "*.go") {
		files = append(files, must(parser.ParseFile(positions, path, nil, parser.ParseComments)))
	}
	pkg := must(doc.NewFromFiles(positions, files, module))
	entryPoints := pkg.Funcs
	for _, typ := range pkg.Types {
		entryPoints = slices.Concat(entryPoints, typ.Funcs, typ.Methods)
	}
	shownInOthers := []string{"NewKeyring", "Close", "DNSKEY", "Name", "String", "Error"}
	for _, f := range entryPoints {
		if len(f.Examples) == 0 && !slices.Contains(shownInOthers, f.Name) {
			t.Errorf("%s has no example", f.Name)
		}
	}
	if len(entryPoints) <= len(shownInOthers) {
		t.Errorf("found only %d entry points", len(entryPoints))
	}
}
