package format

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// The exit statuses of a Nagios plugin.
const (
	NagiosOK = iota
	NagiosWarning
	NagiosCritical
	NagiosUnknown
)

// nagiosText keeps text from starting the performance data, a new line, or markup in the monitor's pages.
// The escapes are those of names in a master file.
var nagiosText = strings.NewReplacer("|", `\124`, "<", `\060`, ">", `\062`, "\n", " ", "\r", " ")

func nagiosLine(status int, text string) string {
	return fmt.Sprintf("DNSSEC %s - %s", []string{"OK", "WARNING", "CRITICAL", "UNKNOWN"}[status], nagiosText.Replace(text))
}

// NagiosFailure is the output for a check that could not be made.
func NagiosFailure(message string) string { return nagiosLine(NagiosUnknown, message) + "\n" }

// NagiosStatus returns the status of the worst zone. Servers that this host cannot find or reach make it unknown.
func NagiosStatus(r *check.Report) int {
	isFault := func(f finding.Finding) bool {
		return f.Severity == verify.Error && !f.Allowed && f.Code != finding.NoServers && f.Code != finding.NoRoute
	}
	switch {
	case slices.ContainsFunc(r.Zones, func(z *check.Zone) bool { return slices.ContainsFunc(z.Findings, isFault) }):
		return NagiosCritical
	case r.Count(check.Error) > 0:
		return NagiosUnknown
	case r.Count(check.Warning) > 0:
		return NagiosWarning
	}
	return NagiosOK
}

// Nagios gives a plugin's output: a status line with performance data, and then the findings.
func Nagios(r *check.Report, warn, critical time.Duration) string {
	worst := r.Zones[0]
	var first *verify.Expiry
	for _, z := range r.Zones {
		if worst.State != check.Error && z.State != check.OK && z.State != worst.State {
			worst = z
		}
		if z.EarliestExpiry != nil && (first == nil || z.EarliestExpiry.Time.Before(first.Time)) {
			first = z.EarliestExpiry
		}
	}
	var parts []string
	if len(r.Zones) > 1 {
		parts = append(parts, tally(r))
	} else {
		parts = append(parts, worst.Origin+" "+worst.Summary)
	}
	if worst.State != check.OK {
		parts = append(parts, Line(worst, &worst.Findings[0]))
	} else if first != nil {
		parts = append(parts, "signatures expire "+relativeTime(first.Time.Sub(r.CheckedAt)))
	}
	data := fmt.Sprintf("zones=%d;;;0 warning_zones=%d;;;0 error_zones=%d;;;0", len(r.Zones), r.Count(check.Warning), r.Count(check.Error))
	if first != nil {
		data = fmt.Sprintf("expiry=%ds;%d:;%d: %s", first.Time.Sub(r.CheckedAt)/time.Second, warn/time.Second, critical/time.Second, data)
	}
	var b strings.Builder
	// Nagios turns a semicolon in the status line into a colon.
	fmt.Fprintf(&b, "%s | %s\n", nagiosLine(NagiosStatus(r), strings.ReplaceAll(strings.Join(parts, ": "), "; ", ", ")), data)
	for line := range strings.Lines(Quiet(r)) {
		b.WriteString(nagiosText.Replace(strings.TrimSpace(line)) + "\n")
	}
	return b.String()
}
