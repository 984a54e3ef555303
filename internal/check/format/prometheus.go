package format

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// The metrics, in the order of the output. All are gauges.
var metrics = [][2]string{
	{"timestamp_seconds", "When the check was made."},
	{"zone_ok", "Whether the zone is free of errors."},
	{"zone_status", "Whether the zone has this status for a kind of resolver."},
	{"zone_findings", "The number of findings of a severity that are not allowed."},
	{"finding", "The number of findings with a code that are not allowed."},
	{"signature_expiry_timestamp_seconds", "When the first of the RRsets that were seen stops being validly signed."},
	{"server_up", "Whether the address answers for the zone."},
	{"server_serial", "The serial of the zone at the address."},
	{"parent_server_up", "Whether the address of the parent answers for the zone's DS."},
	{"parent_ds_records", "The number of DS records at the address of the parent."},
}

var labelText = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// samples has the lines of each metric, without its name.
type samples map[string][]string

// add takes the labels as names and values in turn.
func (s samples) add(metric string, value int64, labels ...string) {
	var pairs []string
	for pair := range slices.Chunk(labels, 2) {
		pairs = append(pairs, pair[0]+`="`+labelText.Replace(pair[1])+`"`)
	}
	set := ""
	if pairs != nil {
		set = "{" + strings.Join(pairs, ",") + "}"
	}
	s[metric] = append(s[metric], fmt.Sprintf("%s %d", set, value))
}

func oneIf(condition bool) int64 {
	if condition {
		return 1
	}
	return 0
}

// Prometheus gives the text format that the node exporter's textfile collector reads.
func Prometheus(r *check.Report) string {
	s := samples{}
	s.add("timestamp_seconds", r.CheckedAt.Unix())
	for _, z := range r.Zones {
		s.addZone(z)
		s.addServers(z)
	}
	var b strings.Builder
	for _, metric := range metrics {
		name := "sm_check_" + metric[0]
		if lines := s[metric[0]]; lines != nil {
			fmt.Fprintf(&b, "# HELP %s %s\n# TYPE %[1]s gauge\n%[1]s%[3]s\n", name, metric[1], strings.Join(lines, "\n"+name))
		}
	}
	return b.String()
}

func (s samples) addZone(z *check.Zone) {
	s.add("zone_ok", oneIf(z.State != check.Error), "zone", z.Origin)
	for _, a := range z.Resolvers.Audiences() {
		for _, status := range []check.Status{check.Secure, check.Insecure, check.Bogus, check.Unknown} {
			s.add("zone_status", oneIf(z.Resolvers[a] == status), "zone", z.Origin, "resolvers", string(a), "status", string(status))
		}
	}
	for _, severity := range []verify.Severity{verify.Error, verify.Warning, verify.Note} {
		s.add("zone_findings", int64(z.Findings.Count(severity)), "zone", z.Origin, "severity", string(severity))
		counts := map[verify.Code]int64{}
		for _, f := range z.Findings {
			if f.Severity == severity && !f.Allowed {
				counts[f.Code]++
			}
		}
		for _, code := range slices.Sorted(maps.Keys(counts)) {
			s.add("finding", counts[code], "zone", z.Origin, "severity", string(severity), "code", string(code))
		}
	}
	if z.EarliestExpiry != nil {
		s.add("signature_expiry_timestamp_seconds", z.EarliestExpiry.Time.Unix(), "zone", z.Origin)
	}
}

func (s samples) addServers(z *check.Zone) {
	labels := func(a check.Address) []string {
		return []string{"zone", z.Origin, "server", a.Name, "address", a.Address}
	}
	for _, server := range z.Servers {
		s.add("server_up", oneIf(server.Answers), labels(server.Address)...)
		if server.Answers {
			s.add("server_serial", int64(*server.Serial), labels(server.Address)...)
		}
	}
	if z.Parent == nil {
		return
	}
	for _, server := range z.Parent.Servers {
		s.add("parent_server_up", oneIf(server.Answers), labels(server.Address)...)
		if server.Answers {
			s.add("parent_ds_records", int64(len(server.DS)), labels(server.Address)...)
		}
	}
}
