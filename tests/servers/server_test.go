package servers_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// start runs a program with testdata/PROGRAM.conf in a folder until the test ends, and waits until it answers for the zone.
func start(t *testing.T, p servers.Program, dir testenv.Dir) *servers.Server {
	t.Helper()
	port := servers.FreePort(t)
	config := strings.ReplaceAll(testenv.ReadFile(t, "testdata/"+string(p)+".conf"), "$PORT", fmt.Sprint(port))
	s := servers.Run(t, p, dir, config, servers.Loopback(1, port))
	s.Await(origin)
	return s
}
