package finding

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

func TestArranged(t *testing.T) {
	at := func(server string, code verify.Code, above string) List {
		f := Finding{Finding: verify.Finding{Severity: verify.Error, Code: code}, Above: above}
		if slices.Contains(Codes(), code) {
			f.Finding = New(code, dnsname.Root(), 0, "").Finding
		}
		return List{f}.At(server)
	}
	list := slices.Concat(at("a", NoDS, ""), at("p", Silent, "test."), at("a", verify.CodeExpired, ""), at("a", Stale, ""),
		at("a", BadDenial, ""), at("b", BadDenial, ""), at("b", verify.CodeDSNoKey, ""), at("p", verify.CodeBadSignature, "test."))
	for allowed, want := range map[verify.Code]string{
		"":    "bad-signature[p] ds-no-key[b] stale[a] bad-denial[a b] silent[p] expired[a]stale no-ds[a]stale ",
		Stale: "bad-signature[p] expired[a] ds-no-key[b] bad-denial[a b] silent[p] no-ds[a] stale[a] ",
	} {
		got := ""
		for _, f := range list.Arranged([]verify.Code{allowed}) {
			got += fmt.Sprintf("%s%s%s ", f.Code, f.Servers, f.CausedBy)
		}
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
