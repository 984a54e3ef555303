package platforms

import (
	"slices"
	"strings"
	"testing"
)

func TestEachSDKIsLinkedByItsPluginAlone(t *testing.T) {
	owners := map[string]string{"github.com/hashicorp/": "sm-store-vault", "github.com/aws/": "sm-store-awskms"}
	found := 0
	for line := range strings.Lines(goFor(t, "linux-amd64", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./cmd/...")) {
		packages := strings.Fields(line)
		for prefix, owner := range owners {
			linked := slices.ContainsFunc(packages, func(name string) bool { return strings.HasPrefix(name, prefix) })
			isOwner := strings.HasSuffix(packages[0], "/"+owner)
			if linked != isOwner {
				t.Errorf("%s links %s...: %v", packages[0], prefix, linked)
			}
			if isOwner {
				found++
			}
			if isOwner && slices.Contains(packages, "github.com/ebitengine/purego") {
				t.Errorf("%s would not be static", owner)
			}
		}
	}
	if found != len(owners) {
		t.Errorf("found %d of the plugins", found)
	}
}
