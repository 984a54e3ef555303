//go:build unix

package manager

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

const hookScript = `echo called >> calls
for name in ZONE DS DNSKEY DS_ADD DS_REMOVE IDENTITY PIN PASSPHRASE; do printenv SM_DNSSEC_$name > got-$name; done
test ! -e refuse`

func TestHook(t *testing.T) {
	for _, name := range []string{"IDENTITY", "PIN", "PASSPHRASE"} {
		t.Setenv("SM_DNSSEC_"+name, "secret")
	}
	s := newSite(t, oneKey, `on-ds-change "sh hook";`)
	s.Write("hook", hookScript)
	s.Write("calls", "")
	calls := func() int { return strings.Count(s.Read("calls"), "called") }
	got := func(name string) string { return strings.TrimSpace(s.Read("got-" + name)) }
	s.ok(s.init())
	s.turn()
	equal(t, "calls before the DS is safe", calls(), 0)
	s.pass(2 * day)
	s.ok(s.plan())
	equal(t, "calls by a plan", calls(), 0)

	s.Write("refuse", "")
	equal(t, "the zone is written all the same", s.fails(s.run(), "on-ds-change has failed").Changed, true)
	s.fails(s.run(), "exit status 1")
	s.remove("refuse")
	first := s.ok(s.run()).DSChange
	s.pass(day)
	s.writesNothing(func() { s.ok(s.run()) })
	equal(t, "calls", calls(), 3)
	equal(t, "the values", []string{got("ZONE"), got("DS"), got("DS_ADD"), got("DS_REMOVE"), got("DNSKEY")}, []string{origin, first.DS[0], first.DS[0], "", first.DNSKEY[0]})
	equal(t, "the secrets", got("IDENTITY")+got("PIN")+got("PASSPHRASE"), "")
	s.Write("key.key", got("DNSKEY")+"\n")
	equal(t, "the DS", got("DS"), s.Run("dnssec-dsfromkey", "-2", "key.key"))

	s.settle()
	next := s.ok(s.roll(s.tag(keystate.CSK), false)).Made[0]
	s.settle()
	equal(t, "calls after a rollover", calls(), 4)
	equal(t, "the DS to remove", got("DS_REMOVE"), first.DS[0])
	equal(t, "the DS to add", strings.Fields(got("DS_ADD"))[3], fmt.Sprint(next.DNSKEY.Tag()))

	s.configure("insecure", `on-ds-change "sh hook";`)
	s.settle()
	equal(t, "calls after unsigning", calls(), 5)
	equal(t, "the DS to keep", got("DS"), "")
}
