package scan

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/live"
)

// The scanner has no client, so it could send nothing even without the guard.
func TestAServerThatIsNotAskedCountsAsSilent(t *testing.T) {
	s := &scanner{Job: &Job{}}
	_, err := s.ask(t.Context(), live.Server{Addr: netip.MustParseAddrPort("10.0.0.1:53")}, nil)
	if a := fails(err); a.silence() != ErrPrivate {
		t.Error(err)
	}
}

// Nothing is sent to these addresses.
func TestWhichAddressesMayBeAsked(t *testing.T) {
	own := []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16"), netip.MustParsePrefix("fd00:1::/32")}
	all := []netip.Prefix{netip.MustParsePrefix("0.0.0.0/0"), netip.MustParsePrefix("::/0")}
	for _, c := range []struct {
		allowed   []netip.Prefix
		addresses string
		want      bool
	}{
		{nil, "192.0.2.1 2001:db8::1 127.0.0.1 127.9.9.9 ::1 ::ffff:192.0.2.1 172.32.0.1 100.128.0.1 223.255.255.1", true},
		{nil, "10.0.0.1 172.31.0.1 192.168.0.1 169.254.0.1 100.127.0.1 192.0.0.1 198.19.0.1 0.0.0.1 240.0.0.1 255.255.255.255", false},
		{nil, "fd00::1 fe80::1 fec0::1 ::ffff:10.0.0.1 ::a00:1 64:ff9b::a00:1 2002:a00:1::1", false},
		{own, "10.1.2.3 ::ffff:10.1.2.3 fd00:1::1 192.0.2.1", true},
		{own, "10.2.0.1 fd00:2::1", false},
		{all, "0.0.0.0 :: 224.0.0.1 ff02::1", false},
	} {
		for text := range strings.FieldsSeq(c.addresses) {
			if got := mayAsk(netip.MustParseAddr(text), c.allowed); got != c.want {
				t.Errorf("%s with %v: got %t", text, c.allowed, got)
			}
		}
	}
}
