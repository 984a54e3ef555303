package ec

import (
	"go/ast"
	"go/parser"
	"go/token"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// This holds the package to its naming rule on every platform. The check of the
// machine code itself is in package memcheck.
func TestOnlyVarTimeFunctionsUseVarTimeFunctions(t *testing.T) {
	exempt := map[string]bool{"NewMultiples": true, "selfTest": true} // Neither is given a secret.
	for _, path := range testenv.Glob(t, "*.go") {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		for _, declaration := range file.Decls {
			function, ok := declaration.(*ast.FuncDecl)
			if !ok || strings.HasSuffix(function.Name.Name, "VarTime") || exempt[function.Name.Name] {
				continue
			}
			for node := range ast.Preorder(function) {
				if name, ok := node.(*ast.Ident); ok && strings.HasSuffix(name.Name, "VarTime") {
					t.Errorf("%s: %s may see a secret, but uses %s", path, function.Name, name)
				}
			}
		}
	}
}
