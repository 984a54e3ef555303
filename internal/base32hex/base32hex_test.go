package base32hex

import (
	"strings"
	"testing"
)

func TestVectorsOfRFC4648(t *testing.T) {
	for length, text := range []string{"", "CO", "CPNG", "CPNMU", "CPNMUOG", "CPNMUOJ1", "CPNMUOJ1E8"} {
		data := "foobar"[:length]
		if got := AppendEncode(nil, []byte(data)); string(got) != text {
			t.Errorf("%q is encoded as %s, want %s", data, got, text)
		}
		for _, spelling := range []string{text, strings.ToLower(text)} {
			if got, ok := AppendDecode([]byte("+"), []byte(spelling)); !ok || string(got) != "+"+data {
				t.Errorf("%s is decoded as %q, %t", spelling, got, ok)
			}
		}
	}
}

func TestFaultyTextIsRefused(t *testing.T) {
	for _, text := range []string{"0", "000", "CP", "CO======", "WPNMUOJ1", "CPNMUOJ1W0", "CPNMUOJ10"} {
		if got, ok := AppendDecode(nil, []byte(text)); ok {
			t.Errorf("%s is decoded as %q", text, got)
		}
	}
}
