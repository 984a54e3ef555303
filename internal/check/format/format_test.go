package format

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// hostileReport has a name from the wire in every place that takes one, and more keys than a picture holds.
func hostileReport() *check.Report {
	label := "<script>&'\"\\|x=1}\n\t\x1b[2J\xff]]>"
	name := dnsname.Name(string(rune(len(label))) + label + "\x00")
	text, bogus := name.String(), check.Verdicts{check.Common: check.Bogus}
	address := check.Address{Name: text, Address: "127.0.0.1", State: check.Error, Answers: true}
	level := &check.Level{Origin: text, Server: text, Answers: []check.RRset{{Label: text, Verdicts: bogus, Flaw: "bad-denial"}}}
	for tag := range uint16(500) {
		level.Keys = append(level.Keys, check.Key{Tag: tag, Algorithm: text})
	}
	return &check.Report{Zones: []*check.Zone{{
		Origin: text, State: check.Error, Resolvers: bogus, Chain: []*check.Level{level},
		Parent:   &check.Parent{Origin: text, Servers: []*check.ParentServer{{Address: address}}},
		Servers:  []*check.Server{{Address: address, Serial: new(uint32(1)), Names: []*check.Answer{{Name: text, Target: text}}}},
		Findings: finding.List{finding.New(finding.BadDenial, name, rr.A, "%s", name)}.At(text),
	}}}
}

func TestTextStaysPrintable(t *testing.T) {
	if text := Text(hostileReport()); regexp.MustCompile(`[^ -~\n]`).MatchString(text) || !strings.Contains(text, `\027[2J`) {
		t.Error(text)
	}
}

func TestNagiosHasOneBarAndNoMarkup(t *testing.T) {
	if text := Nagios(hostileReport(), time.Hour, time.Hour); strings.Count(text, "|") != 1 || strings.ContainsAny(text, "<>") {
		t.Error(text)
	}
}

func TestPrometheusLabelsStayQuoted(t *testing.T) {
	const label = `[a-z]+="([^"\\\n]|\\["\\n])*"`
	valid := regexp.MustCompile(`^(# (HELP|TYPE) .*|[a-z_]+(\{` + label + `(,` + label + `)*\})? -?\d+)\n$`)
	for line := range strings.Lines(Prometheus(hostileReport())) {
		if !valid.MatchString(line) {
			t.Error(line)
		}
	}
}

func TestSVGHasOnlyItsOwnElementsAndStaysSmall(t *testing.T) {
	picture := SVG(hostileReport())
	decoder, own := xml.NewDecoder(strings.NewReader(picture)), regexp.MustCompile(`^(svg|title|rect|text|path|circle|g)$`)
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if element, ok := token.(xml.StartElement); err != nil || ok && !own.MatchString(element.Name.Local) {
			t.Fatalf("%v, %v", token, err)
		}
	}
	if !strings.Contains(picture, "&lt;script&gt;") || !strings.Contains(picture, "and 491 more") {
		t.Error(picture)
	}
}
