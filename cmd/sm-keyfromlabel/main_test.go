package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
)

func TestMain(m *testing.M) { standin.Main(m) }

func TestScripts(t *testing.T) {
	standin.Install(t)
	testenv.Scripts(t, "testdata", "sm-keyfromlabel")
}

func TestHasEveryOptionOfBIND(t *testing.T) {
	dir, option := testenv.NewDir(t), regexp.MustCompile(`(?m)^    (-\w(?: sync)?)[ :]`)
	help, theirs := dir.Run("sm-keyfromlabel", "--help"), option.FindAllStringSubmatch(dir.Try("dnssec-keyfromlabel", "-h").Stderr, -1)
	if len(theirs) < 20 {
		t.Fatalf("BIND's help lists %d options", len(theirs))
	}
	for _, match := range theirs {
		if !strings.Contains(help, "\n  "+match[1]+", --") {
			t.Errorf("%s is missing", match[1])
		}
	}
}
