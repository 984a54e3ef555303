//go:build packaging

package packaging

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// block returns the first code block of a language in a section of the manual, without its prompts.
func block(t *testing.T, page, heading, language string) string {
	t.Helper()
	_, section, _ := strings.Cut(testenv.ReadFile(t, inCheckout("docs", page)), "# "+heading+"\n")
	match := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(section)
	if match == nil {
		t.Fatalf("%s has no %s block under %q", page, language, heading)
	}
	return regexp.MustCompile(`(?m)^\$ `).ReplaceAllString(match[1], "")
}

// Go gets a module cache of its own, so that no real one remembers this version. Other modules come from the real
// cache, and are built as make builds them, so they need no compiling.
func TestGoInstallAndTheLibraryFromAGitURL(t *testing.T) {
	bin := t.TempDir()
	s := newShell(t, bin)
	s = s.with("GOBIN="+bin, "GOMODCACHE="+t.TempDir(), "GOCACHE="+s.Run("go", "env", "GOCACHE"),
		"GOPROXY=file://"+s.Run("go", "env", "GOMODCACHE")+"/cache/download", "GOSUMDB=off", "GOTOOLCHAIN=local",
		"GOFLAGS=-modcacherw -trimpath -ldflags=-w", "CGO_ENABLED=0", "REPOSITORY=file://"+s.Join("source.git"))
	s.run(`git init -q --bare source.git
		export GIT_DIR=$PWD/source.git GIT_WORK_TREE='%s'
		cd "$GIT_WORK_TREE"; git add -A; %s; git tag v%s`, testenv.Root(), commit, version(t))

	recipe := block(t, "install.md", "With go install", "console")
	s.run("%s", recipe)
	checkCommands(t, bin)

	s.Write("program/main.go", block(t, "library.md", "Signing a zone", "go"))
	s.Write("program/go.sum", testenv.ReadFile(t, inCheckout("go.sum")))
	output := s.with("GOPRIVATE="+module).run(`cd program
		go mod init program
		go mod edit -require %s@v%s
		go build -mod=mod
		./program <'%s' >signed 2>log
		cut -d ' ' -f 3- log >parent.ds
		sm-verify --strict -z --ds parent.ds -o example. signed
		sm-dsfromkey K*.key
		go version -m program`, module, version(t), testenv.Testdata("zones", "demo.zone"))
	if !strings.Contains(output, fmt.Sprintf("%s\tv%s", module, version(t))) || regexp.MustCompile(`aws|hashicorp|purego|cobra`).MatchString(output) {
		t.Errorf("the program is built of\n%s", output)
	}

	// Tidying may fetch what the tests of other modules import, so this has the user's own settings for Go.
	s.Run("sh", "-ec", fmt.Sprintf("ln -s '%s' sm-dnssec; cd program; rm go.mod; go mod init program\n%sgo list -deps",
		testenv.Root(), block(t, "library.md", "The Go library", "console")))
}

// No container engine runs here. This is the Containerfile's own build step, and returns the folder that its image takes the commands from.
func buildAsContainerfile(t *testing.T) (bin string) {
	text, out := testenv.ReadFile(t, inCheckout("Containerfile")), t.TempDir()
	match := regexp.MustCompile(`(?s)/golang:(\d+\.\d+)-.*\nRUN (make [^\n]*)\n.*\nCOPY --from=build /out(\S+) /usr/local/bin/\n`).FindStringSubmatch(text)
	if match == nil || !strings.Contains(testenv.ReadFile(t, inCheckout("go.mod")), "\ngo "+match[1]+".") {
		t.Fatalf("the Containerfile has no build step with the Go of go.mod: %q", match)
	}
	testenv.NewDir(t).Run("sh", "-ec", fmt.Sprintf("cd '%s'; %s", testenv.Root(), strings.ReplaceAll(match[2], "/out", out)))
	return out + match[3]
}
