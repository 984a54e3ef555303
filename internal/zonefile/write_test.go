package zonefile

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

func TestLayout(t *testing.T) {
	z := readText(preamble+"Www A 192.0.2.1\nWww A 192.0.2.2\nWww TXT a\nwww 86400 AAAA ::1\n"+
		"a-name-that-passes-the-first-column NSEC3PARAM 1 0 0 -", example()).must(t)
	notSOA := func(set zone.RRset) bool { return set.Type != rr.SOA }
	_, text, _ := strings.Cut(written(t, z, WriteOptions{}), ")\n\t\t\t300\tNS\tns.test.\n")
	sameLines(t, "the text", text, `a-name-that-passes-the-first-column.example. 300 IN NSEC3PARAM 1 0 0 -
Www.example.		300	IN A	192.0.2.1
			300	IN A	192.0.2.2
			300	TXT	"a"
www.example.		86400	IN AAAA	::1
`)
	sameLines(t, "the chosen RRsets", written(t, z, WriteOptions{Keep: notSOA, Comments: []string{"one", "two\n@ A 1\r\u2028区"}}), `; one
; two\n@ A 1\r\u2028区
example.		300	IN NS	ns.test.
a-name-that-passes-the-first-column.example. 300 IN NSEC3PARAM 1 0 0 -
Www.example.		300	IN A	192.0.2.1
			300	IN A	192.0.2.2
Www.example.		300	IN TXT	"a"
www.example.		86400	IN AAAA	::1
`)
}

// TestLayoutIsBINDs compares lines without their order, which in BIND's output depends on its threads.
func TestLayoutIsBINDs(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("z", preamble+"$GENERATE 1-3 $ TXT a\n"+
		"a 1234567 MX 1 b\nsixteen-letters A 192.0.2.1\nsixteen-letters1 AAAA ::1\nthe-owner-passes-the-column-of-full-too NS a.\n")
	dir.Run("dnssec-keygen", "-q", "-a", "ED25519", "-f", "KSK", "example.")
	lines := func(text string) string {
		kept := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return line == "" || line[0] == ';' })
		slices.Sort(kept)
		return strings.Join(kept, "\n")
	}
	for name, format := range map[string]Format{"text": Text, "full": Full} {
		theirs := dir.Run("dnssec-signzone", "-q", "-S", "-z", "-3", "-", "-O", name, "-f", "-", "-o", "example.", "z")
		ours := written(t, readText(theirs, example()).must(t), WriteOptions{Format: format})
		sameLines(t, name, lines(ours), lines(theirs))
		if first, _, _ := strings.Cut(ours, "\n"); !strings.Contains(first, "SOA") || strings.Index(ours, "the-owner") > strings.Index(ours, "RRSIG\tNSEC3 ") {
			t.Errorf("%s: the SOA must come first and NSEC3 records last", name)
		}
	}
}

func TestPeersLoadOwnersWithAnyByte(t *testing.T) {
	var text strings.Builder
	for c := range 256 {
		fmt.Fprintf(&text, "\\%03d TXT a\n MX 1 \\%03[1]d\nx\\%03[1]dx TXT b\n\\%03[1]dy.z TXT c\n", c)
	}
	z := readText(preamble+text.String()+"in TXT a\n300 TXT a\n", example()).must(t)
	want := canonical(z, false)
	for _, format := range []Format{Text, Full} {
		dir := testenv.NewDir(t)
		dir.Write("z", written(t, z, WriteOptions{Format: format, Comments: []string{"( \" \\"}}))
		sameLines(t, "BIND's zone", canonical(asBINDReads(t, dir, "z"), false), want)
		dir.Run("kzonecheck", "-d", "off", "-o", "example.", "z")
		for _, peer := range [][]string{{"ldns-read-zone", "z"}, {"nsd-checkzone", "-p", "example.", "z"}} {
			printed := dir.Run(peer[0], peer[1:]...)
			if got := strings.Count(printed, "TXT"); got != strings.Count(body(z), " TXT ") {
				t.Errorf("%s has %d TXT records", peer[0], got)
			}
		}
	}
}

type fullDisk struct{ room int }

var errNoSpace = errors.New("no space")

func (d *fullDisk) Write(p []byte) (int, error) {
	d.room -= len(p)
	if d.room < 0 {
		d.room = 1 << 30 // a later write would succeed, and must not hide this failure
		return 0, errNoSpace
	}
	return len(p), nil
}

func TestWriteReportsAFailure(t *testing.T) {
	z := readText(preamble+"$GENERATE 1-20000 a$ TXT b", example()).must(t)
	for _, room := range []int{0, 100, 200_000} {
		if err := Write(context.Background(), &fullDisk{room}, z, WriteOptions{Comments: []string{"a"}}); !errors.Is(err, errNoSpace) {
			t.Errorf("with room for %d octets: got %v", room, err)
		}
	}
}

func TestFormatNames(t *testing.T) {
	for text, want := range map[string]string{"text": "0 0", "FULL": "1 0", "raw": "2 1", "raw=0": "2 0", "raw=1": "2 1", "raw=2": "", "map": ""} {
		format, version, err := ParseOutputFormat(text)
		if got := fmt.Sprint(format, version); (err != nil) != (want == "") || err == nil && got != want {
			t.Errorf("-O %s gives %s, %v", text, got, err)
		}
	}
	for text, want := range map[string]Format{"text": Text, "Raw": Raw} {
		if got, err := ParseInputFormat(text); got != want || err != nil {
			t.Errorf("-I %s gives %d, %v", text, got, err)
		}
	}
	if _, err := ParseInputFormat("map"); err == nil {
		t.Error("-I map is accepted")
	}
}
