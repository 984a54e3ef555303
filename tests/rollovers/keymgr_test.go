// Package rollovers holds sm-keymgr to real servers and resolvers, and moves zones between it and named.
package rollovers

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	day        = 24 * time.Hour
	timeLayout = "20060102150405"
)

// The keys clauses of the policies.
const (
	splitP256    = "ksk lifetime unlimited algorithm ecdsap256sha256; zsk lifetime unlimited algorithm ecdsap256sha256;"
	splitEd25519 = "ksk lifetime unlimited algorithm ed25519; zsk lifetime unlimited algorithm ed25519;"
	splitSM2     = "ksk lifetime unlimited algorithm 17; zsk lifetime unlimited algorithm 17;"
	splitGOST    = "ksk lifetime unlimited algorithm 23; zsk lifetime unlimited algorithm 23;"
	cskP256      = "csk lifetime unlimited algorithm ecdsap256sha256;"
	cskEd25519   = "csk lifetime unlimited algorithm ed25519;"
	cskSM2       = "csk lifetime unlimited algorithm 17;"
	cskGOST      = "csk lifetime unlimited algorithm 23;"
)

// A report is what sm-keymgr prints of a zone in JSON.
type report struct {
	Zone     string
	Changed  bool
	Steps    []reportedStep
	Made     []uint16
	Keys     []reportedKey
	Waits    []reportedWait
	DSChange *struct{ DS []string } `json:"ds_change"`
	NextRun  time.Time              `json:"next_run"`
}

type reportedKey struct {
	Tag         uint16 `json:"key_tag"`
	Role, Phase string
}

type reportedStep struct {
	Tag          uint16 `json:"key_tag"`
	Record, Text string
}

func (s reportedStep) String() string { return s.Text + ";" }

type reportedWait struct {
	reportedStep
	Until  time.Time
	For    string
	Behind []string
}

// keymgr runs a command that must succeed.
func keymgr(t *testing.T, dir testenv.Dir, args ...string) []report {
	t.Helper()
	var result struct{ Zones []report }
	if err := json.Unmarshal([]byte(dir.Run("sm-keymgr", append(args, "--json")...)), &result); err != nil {
		t.Fatal(err)
	}
	return result.Zones
}

func (r *report) isAtRest() bool {
	return len(r.Steps)+len(r.Made)+len(r.Waits) == 0 && r.DSChange == nil
}

// inUse returns the tags of the keys that the policy wants now, in some roles.
func (r *report) inUse(roles ...string) (tags []uint16) {
	for _, key := range r.Keys {
		if key.Phase == "wanted" && slices.Contains(roles, key.Role) {
			tags = append(tags, key.Tag)
		}
	}
	return tags
}

func (r *report) waitsFor(server string) bool {
	return slices.ContainsFunc(r.Waits, func(w reportedWait) bool {
		return w.For == "servers" && strings.Contains(strings.Join(w.Behind, " "), server)
	})
}

func signedFile(origin string) string { return "signed/" + origin + "signed" }

func stateFolder(origin string) string { return "state/" + strings.TrimSuffix(origin, ".") }
