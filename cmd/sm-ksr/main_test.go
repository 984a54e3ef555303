package main

import (
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestScripts(t *testing.T) {
	testenv.Scripts(t, "testdata", "sm-ksr", "sm-signzone", "sm-verify", "sm-keygen", "sm-keymgr")
}
