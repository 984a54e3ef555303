package scan

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cds"
	"github.com/sm-dnssec/sm-dnssec/internal/cds/cdstest"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

var now = time.Date(2030, 1, 10, 0, 0, 0, 0, time.UTC)

func daysAgo(n int) time.Time { return now.AddDate(0, 0, -n) }

// parentWith returns the zone test., whose child x has the DS record of key 1.
func parentWith(t *testing.T, records string) *zone.Zone {
	t.Helper()
	text := "$TTL 300\n@ SOA ns admin 1 1 1 1 1\n@ NS ns\nns A 127.0.0.1\nx DS 1 13 2 " + strings.Repeat("00", 32) + "\n" + records
	z, err := zonefile.Parse(t.Context(), strings.NewReader(text), "parent", zonefile.ReadOptions{Origin: cdstest.Name("test.")})
	if err != nil {
		t.Fatal(err)
	}
	return z
}

func asks(tag byte, signed time.Time) answer {
	record := append(rr.DSData{0, tag, 13, 2}, make([]byte, 32)...)
	return answer{verdict: verdict{decision: &cds.Decision{From: rr.CDS, DS: []rr.DSData{record}, Signed: signed}}}
}

func fails(err error) answer { return answer{verdict: verdict{err: err}} }

func replays(tag byte) answer {
	a := asks(tag, daysAgo(9))
	a.err = cds.Refusal(cds.ErrReplay, "old")
	return a
}

func TestWhatTheAnswersComeTo(t *testing.T) {
	bogus, dead := fails(cds.Refusal(cds.ErrNotAuthentic, "bogus")), fails(live.ErrSilent)
	for title, c := range map[string]struct {
		answers []answer
		refusal error
		changes bool
		signed  int // how many days ago the next scan's limit lies
	}{
		"the provider that signed first sets the limit": {[]answer{asks(2, daysAgo(1)), asks(2, daysAgo(3))}, nil, true, 3},
		"the limit moves without a change":              {[]answer{asks(1, daysAgo(1)), dead}, nil, false, 1},
		"the limit never goes back":                     {[]answer{replays(1)}, nil, false, 5},
		"one server replays":                            {[]answer{asks(2, daysAgo(1)), replays(2)}, cds.ErrReplay, false, 5},
		"the last server differs":                       {[]answer{asks(2, now), asks(2, now), asks(1, now)}, ErrDisagree, false, 5},
		"the grace is not for a bogus answer":           {[]answer{asks(2, now), dead, bogus}, cds.ErrNotAuthentic, false, 5},
		"nor for a malformed one":                       {[]answer{asks(2, now), fails(live.ErrMalformed)}, ErrBadAnswer, false, 5},
		"nor for another silent server":                 {[]answer{asks(2, now), dead, dead}, ErrUnreachable, false, 5},
		"the grace is over":                             {[]answer{asks(2, now), dead}, nil, true, 0},
		"no server answers":                             {[]answer{dead}, ErrUnreachable, false, 5},
	} {
		s := &scanner{Job: &Job{Policy: cds.Policy{Now: now}, Grace: 24 * time.Hour}}
		x := &child{node: parentWith(t, "x NS ns\n").Names.Find(cdstest.Name("x.test."))}
		x.memory = memory{daysAgo(5), hold{causeOf(asks(2, now).decision.RRset(x.node.Name()), serversOf([]answer{dead})), daysAgo(2)}}
		err := s.conclude(x, c.answers)
		if !errors.Is(err, c.refusal) || (x.change != nil) != c.changes || !x.memory.signed.Equal(daysAgo(c.signed)) {
			t.Errorf("%s: got %v, %+v and %v", title, err, x.change, x.memory)
		}
	}
}

func TestTheStateRemembersAChildThatIsGoneForAYear(t *testing.T) {
	dir := testenv.NewDir(t)
	const kept = "held.test. 20290601000000 20290602000000 abcd\n"
	dir.Write("cds-test.state", "\ufeff"+stateHeader+"gone.test. 20280101000000\r\n"+kept)
	s, err := readState(dir.Path, cdstest.Name("TEST."))
	if err == nil {
		x := &child{node: parentWith(t, "x NS ns\n").Names.Find(cdstest.Name("x.test.")), memory: memory{held: hold{"ef", now}}}
		err = s.write([]*child{x}, now)
	}
	if got := dir.Read("cds-test.state"); err != nil || got != stateHeader+kept+"x.test. - 20300110000000 ef\n" {
		t.Errorf("%v:\n%s", err, got)
	}
}

func scanOne(t *testing.T, records string, client live.Config) Entry {
	t.Helper()
	job := Job{Parent: parentWith(t, records), Dir: t.TempDir(), Policy: cds.Policy{Now: now}, Client: client}
	report, err := job.Run(t.Context())
	if err != nil || len(report.Entries) != 1 {
		t.Fatalf("%+v, %v", report, err)
	}
	return report.Entries[0]
}

func TestTooManyAddressesAreNotAsked(t *testing.T) {
	var records strings.Builder
	for i := range maxServers + 1 {
		fmt.Fprintf(&records, "x NS ns%d.x\nns%[1]d.x A 127.0.1.%d\n", i/16, i+1)
	}
	if e := scanOne(t, records.String(), live.Config{Port: servers.FreePort(t)}); !errors.Is(e.Problem, ErrNoServers) {
		t.Error(e.Problem)
	}
}

// Each of the 64 stand-ins is silent, and the client has room for one question at a time.
func TestAChildsTimeIsBounded(t *testing.T) {
	var records strings.Builder
	port := servers.FreePort(t)
	for i := range maxServers {
		fmt.Fprintf(&records, "x NS ns%d.x\nns%[1]d.x A 127.0.0.%d\n", i/16, i+1)
		servers.StandIn(t, servers.Loopback(byte(i+1), port), servers.Silence)
	}
	e := scanOne(t, records.String(), live.Config{Port: port, Timeout: 10 * time.Millisecond, InFlight: 1})
	if !errors.Is(e.Problem, ErrTooSlow) || e.Problem.Code != string(ErrTooSlow) {
		t.Error(e.Problem)
	}
}
