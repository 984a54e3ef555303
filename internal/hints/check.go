package hints

import (
	"cmp"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// servedHints are for findings at servers, where there is no file in hand.
var servedHints = map[verify.Code]string{
	finding.NoServers:      "check the zone's name and --resolver, or give the addresses with --server and --parent",
	finding.BadDenial:      "check the whole zone with --axfr or sm-verify, and sign it again; if it is valid, the server is at fault",
	finding.BadAnswer:      "look in the server's log, and check the whole zone with --axfr or sm-verify",
	finding.TransferFailed: "let this host transfer the zone, or give its key with --tsig-file; --axfr-size and --axfr-time raise the limits",
	finding.NoDS:           "once the zone is validly signed, give the parent the DS record of sm-dsfromkey",
	finding.NoRoute:        "check from a host that has both IPv4 and IPv6, or leave one out with -4 or -6",
	verify.CodeNotSigned:   "serve the file that sm-signzone writes, or have the parent remove the DS",
}

// Served rewords the hints of findings at servers. Those about another operator's zone stay as they are.
func Served(findings finding.List) {
	for i := range findings {
		if f := &findings[i]; f.Above == "" || f.Code == finding.NoRoute {
			f.Hint = cmp.Or(servedHints[f.Code], findingWordings[f.Code.Reason()].Hint, f.Hint)
		}
	}
}
