package cli

import (
	"runtime/debug"
	"strings"
)

// release is set by make, with -ldflags "-X github.com/sm-dnssec/sm-dnssec/internal/cli.release=...".
var release string

// checkoutVersion is that of a plain "go build". It follows the file VERSION.
const checkoutVersion = "0.2.0-dev"

// Version is what -V prints.
var Version = versionOf(release, mainModule())

func mainModule() debug.Module {
	if info, ok := debug.ReadBuildInfo(); ok {
		return info.Main
	}
	return debug.Module{}
}

func versionOf(release string, module debug.Module) string {
	switch {
	case release != "":
		return release
	case module.Sum != "": // only a module that "go install" has fetched at a version has a checksum
		return strings.TrimPrefix(module.Version, "v")
	}
	return checkoutVersion
}
