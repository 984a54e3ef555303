package docs

import (
	"regexp"
	"strings"
	"testing"
)

type place struct{ page, heading, language string }

// A runner is a file, and the words in it that fetch the block.
type runner struct{ file, words string }

// ciScript has each make target of its blocks as a step.
var ciScript = runner{file: ".ci/run"}

// runElsewhere has the blocks that need a build or a service, and so are not run in this package.
var runElsewhere = map[place]runner{
	{"README.md", "sm-dnssec", "console"}:             ciScript,
	{"docs/quickstart.zh.md", "安装", "console"}:        ciScript,
	{"docs/quickstart.ru.md", "Установка", "console"}: ciScript,
	{"docs/install.md", "From source", "console"}:     ciScript,
	{"docs/install.md", "With go install", "console"}: {"tests/packaging/module_test.go", `"install.md", "With go install", "console"`},
	{"docs/library.md", "The Go library", "console"}:  {"tests/packaging/module_test.go", `"library.md", "The Go library", "console"`},
	{"docs/key-stores.md", "PKCS 11", "sh"}:           {"tests/tokens/manual_test.go", `"PKCS 11"`},
	{"docs/key-stores.md", "SDF", "sh"}:               {"tests/tokens/manual_test.go", `"SDF"`},
	{"docs/key-stores.md", "Vault", "sh vault"}:       {"tests/keyservices/vault_test.go", `recipe(t, "vault")`},
	{"docs/key-stores.md", "AWS KMS", "sh awskms"}:    {"tests/keyservices/awskms_test.go", `recipe(t, "awskms")`},

	// Nothing runs this one, and the page must go on saying so.
	{"docs/install.md", "In a container", "console"}: {"docs/install.md", "the tests have no container engine"},
}

func TestBlocksThatAreRunElsewhere(t *testing.T) {
	makeLine := regexp.MustCompile(`^\$ (?:sudo )?(make(?: [a-z]+)?)(?: PREFIX=\S+)?(?: +#.*)?\n$`)
	for at, by := range runElsewhere {
		found, source := section(t, at.page, at.heading, at.language), page(t, by.file)
		if len(found) != 1 || !strings.Contains(source, by.words) {
			t.Errorf("%s does not run the %d blocks of %v", by.file, len(found), at)
		}
		if by != ciScript {
			continue
		}
		for line := range strings.Lines(found[0].text) {
			if match := makeLine.FindStringSubmatch(line); match == nil || !strings.Contains(source, match[1]) {
				t.Errorf("%s: %s does not run %s", at.page, by.file, line)
			}
		}
	}
}
