package pipeline

import (
	"context"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

func TestCapitalsThatNSDFoldsGetOneWarning(t *testing.T) {
	const harmless = "A HTTPS 65 a. alpn=H2\nA MX 1 B.\nA IPSECKEY 65 1 2 1.65.0.0 QUJD\nA IPSECKEY 65 3 65 b. QUJD\n"
	for text, want := range map[string]string{
		"": "",
		"b HTTPS 1 a.B.\nb HTTPS 2 Z.\nc SVCB 0 A.\nd LP 1 A.\ne IPSECKEY 1 3 2 A. QUJD\n": "a record of b. has a capital letter in the name it points to (records like it: 5)",
	} {
		z, err := zonefile.Parse(context.Background(), strings.NewReader(harmless+text), "z", zonefile.ReadOptions{Partial: true})
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		if err := inspect(z, func(p *diag.Problem) { got += p.Message }); err != nil {
			t.Fatal(err)
		}
		if got != want {
			t.Errorf("got the warning %q, want %q", got, want)
		}
	}
}
