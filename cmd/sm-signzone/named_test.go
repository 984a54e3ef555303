package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// signers returns which keys sign the SOA and the apex's key RRsets.
func signers(t *testing.T, text string) (found []string) {
	for _, line := range records(t, text, dns.TypeRRSIG) {
		if fields := strings.Fields(line); slices.Contains([]string{"SOA", "DNSKEY", "CDS", "CDNSKEY"}, fields[4]) {
			found = append(found, fmt.Sprint(fields[4], " by ", fields[10]))
		}
	}
	slices.Sort(found)
	return found
}

func TestEveryStepGivesWhatNamedServed(t *testing.T) {
	// There, named still serves signatures over RRsets that have not changed since their state became unretentive.
	leftovers := []string{"csk.test/11", "csk.test/12"}
	withoutTTLs := func(lines []string) (data []string) {
		for _, line := range lines {
			data = append(data, strings.Join(strings.Fields(line)[3:], " "))
		}
		return slices.Sorted(slices.Values(data))
	}
	for _, step := range testenv.Glob(t, testenv.Testdata("named-keys", "*", "[0-9]*")) {
		origin := filepath.Base(filepath.Dir(step))
		name := origin + "/" + filepath.Base(step)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ours := testenv.NewDir(t).Run("sm-signzone", "-S", "-x", "-K", filepath.Join(step, "keys"), "-f", "-", "-o", origin,
				"--now", strings.TrimSpace(testenv.ReadFile(t, filepath.Join(step, "now"))), testenv.Testdata("named-keys", "unsigned.zone"))
			served := testenv.ReadFile(t, filepath.Join(step, "served.zone"))
			keyTypes := []uint16{dns.TypeDNSKEY, dns.TypeCDS, dns.TypeCDNSKEY}
			requireSame(t, "the keys", withoutTTLs(records(t, ours, keyTypes...)), withoutTTLs(records(t, served, keyTypes...)))
			got, want := signers(t, ours), signers(t, served)
			if !slices.Contains(leftovers, name) {
				requireSame(t, "who signs", got, want)
			} else if len(without(got, want)) > 0 || len(got) != len(want)-len(keyTypes) {
				t.Errorf("got %v, and named has %v", got, want)
			}
		})
	}
}
