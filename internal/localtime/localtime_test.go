//go:build linux

package localtime

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestRulesAgreeWithTheCLibrary(t *testing.T) {
	// Every half hour of a leap year and its neighbouring days, each with the second before it.
	var instants []int64
	var input strings.Builder
	for at := time.Date(2027, 12, 30, 0, 0, 0, 0, time.UTC).Unix(); len(instants) < 2*48*370; at += 1800 {
		instants = append(instants, at-1, at)
		fmt.Fprintf(&input, "@%d\n@%d\n", at-1, at)
	}
	dir := testenv.NewDir(t)
	dir.Write("instants", input.String())
	for _, rule := range []string{
		"CST-8", "<+08>-8", "UTC+3", "utc-8", "<+0545>-5:45", "ABC+1:02:03", "<-12>12", "AAA-24", "UTC0",
		"CET-1CEST,M3.5.0,M10.5.0/3", "AEST-10AEDT,M10.1.0,M4.1.0/3", "AAA5BBB", "IST-1GMT0,M10.5.0,M3.5.0/1",
		"<+1030>-10:30<+11>-11,M10.1.0,M4.1.0", "<-02>2<-01>,M3.5.0/-1,M10.5.0/0", "IST-2IDT,M3.4.4/26,M10.5.0",
		"AAA3BBB,J60,J300/1:30", "AAA3BBB,59,299", "EST5EDT,0/0,J365/25", "No/Such", "X-8", "8",
	} {
		cmd := dir.Cmd("date", "-f", "instants", "+%F %T")
		cmd.Env = append(cmd.Env, "TZ="+rule, "TZDIR="+dir.Path) // a folder with no zones
		output, err := cmd.Output()
		want := strings.Split(strings.TrimSpace(string(output)), "\n")
		if err != nil || len(want) != len(instants) {
			t.Fatalf("date gave %d lines: %v", len(want), err)
		}
		zone := fromRule(rule)
		for i, at := range instants {
			if got := time.Unix(at, 0).In(zone).Format(time.DateTime); got != want[i] {
				t.Errorf("TZ=%s at %d: got %s, want %s", rule, at, got, want[i])
				break
			}
		}
	}
}
