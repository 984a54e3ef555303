package recordfile

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const (
	half    = "0123456789ABCDEF0123456789ABCDEF"
	shortDS = "1 13 2 " + half + " " + half + "\n"
	wantDS  = "00010D02" + half + half
)

var example = Options{Zone: dnsname.Name("\x07example\x00")}

func write(t *testing.T, text string) string {
	dir := testenv.NewDir(t)
	dir.Write("file", text)
	return dir.Join("file")
}

func TestFormsOfDS(t *testing.T) {
	const signature = "DS 13 1 300 20300101000000 20200101000000 7 . AAAA\n"
	for text, want := range map[string]string{
		"example. IN DS " + shortDS:                           wantDS,
		"example. DS 1 13 2 " + half + "\r\n" + half + "\r\n": wantDS,
		shortDS: wantDS,
		"; dig +short +dnssec\n" + shortDS + signature:                     wantDS,
		signature + shortDS:                                                wantDS,
		shortDS + "2 13 99 AB\n":                                           wantDS + " 00020D63AB",
		"1 13 2 (\n\t" + half + "\n\t" + half + " )\n":                     wantDS,
		"1 13 2\n" + half + "\n" + half:                                    wantDS,
		shortDS + "example. IN DS 2 13 99 AB\n":                            wantDS + " 00020D63AB",
		strings.Repeat("; padding\n", maxPastedSize/8) + "@ DS " + shortDS: wantDS,
	} {
		records, err := ReadDS(t.Context(), write(t, text), example)
		if got := fmt.Sprintf("%X", records); err != nil || got != "["+want+"]" {
			t.Errorf("%.200q gives %s, %v", text, got, err)
		}
	}
}

func TestOnlyAnEmptyAnswerMeansNoDS(t *testing.T) {
	const header = ";; ->>HEADER<<- opcode: QUERY, status: %s, id: 1\n"
	for text, want := range map[string]error{
		"": ErrNoDS,
		fmt.Sprintf(header, "NOERROR") + ". 1 IN SOA a. b. 1 2 3 4 5\n": ErrNoDS,
		fmt.Sprintf(header, "SERVFAIL"):                                 zonefile.ErrTransferFailed,
		";; communications error to 192.0.2.1#53: timed out\n":          zonefile.ErrTransferFailed,
		"other. DS " + shortDS:                                          ErrDSOfAnother,
		"257 3 99 AAAA\n":                                               ErrChildsRecords,
		"example. CDS " + shortDS:                                       ErrChildsRecords,
	} {
		if _, err := ReadDS(t.Context(), write(t, text), example); !errors.Is(err, want) {
			t.Errorf("%q gives %v, want %v", text, err, want)
		}
	}
	_, err := ReadDS(t.Context(), write(t, "example DS "+shortDS), example)
	if hint := diag.From(err).Hint; errors.Is(err, ErrNoDS) || hint != "the owner example needs its final dot" {
		t.Errorf("got %v (%s)", err, hint)
	}
}

func TestAMistakeKeepsItsLine(t *testing.T) {
	_, err := ReadDS(t.Context(), write(t, "1 13 2\n"+half+"\n"+half+"\n2 13 2 AB\n"), example)
	if err == nil || !strings.Contains(err.Error(), "file:4: example. DS: bad digest") {
		t.Errorf("got %v", err)
	}
}

func TestShortKeys(t *testing.T) {
	path := write(t, "256 3 99 AAAA AAAB\n257 3 99 (\n AAAC\n AAAD ) ; KSK\nDNSKEY 13 1 300 20300101000000 20200101000000 7 example. AAAA\n")
	keys, err := ReadKeys(t.Context(), path, example)
	if got := fmt.Sprintf("%X", keys); err != nil || got != "[01000363000000000001 01010363000002000003]" {
		t.Errorf("got %s, %v", got, err)
	}
	guessed := example
	guessed.ZoneGuessed = true
	if _, err := ReadKeys(t.Context(), path, guessed); !errors.Is(err, ErrNoZoneName) {
		t.Errorf("with a guessed name, got %v", err)
	}
	// A digest is valid base64, and must not be taken for a key.
	if _, err := ReadKeys(t.Context(), write(t, shortDS), example); !errors.Is(err, ErrNoKeys) {
		t.Errorf("for a DS, got %v", err)
	}
}
