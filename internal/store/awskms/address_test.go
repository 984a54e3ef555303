package awskms

import (
	"regexp"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/keyservice"
)

const (
	someID  = "1234abcd-12ab-34cd-56ef-1234567890ab"
	someMRK = "mrk-1234abcd12ab34cd56ef1234567890ab"
)

var goodNames = []keyName{
	{id: someID},
	{id: someMRK},
	{id: "alias/dns/ksk_2030-a", isAlias: true},
	{id: "arn:aws:kms:us-east-2:111122223333:key/" + someID, region: "us-east-2"},
	{id: "arn:aws-us-gov:kms:us-gov-west-1:111122223333:key/" + someMRK, region: "us-gov-west-1"},
	{id: "arn:aws-cn:kms:cn-north-1:111122223333:alias/ksk", region: "cn-north-1", isAlias: true},
}

var badNames = []string{
	"", "ksk", "alias/", "alias/a b", "alias/ksk\n", "alias/ksk?endpoint=http://host", "//host/alias/ksk", "key/" + someID, "dummy-secret",
	"arn:aws:kms:us-east-2:111122223333:" + someID, "arn:aws:s3:us-east-2:111122223333:key/" + someID,
	"arn:aws:kms::111122223333:key/" + someID, "arn:aws:kms:host.example/:111122223333:key/" + someID,
	"arn:aws:kms:us-east-2@host:111122223333:key/" + someID, "arn:aws:kms:us-east-2:1111:key/" + someID,
}

func TestAddresses(t *testing.T) {
	for _, want := range goodNames {
		if got, err := parseAddress("awskms:" + want.id); got != want || err != nil {
			t.Errorf("%s: %v, %v", want.id, got, err)
		}
	}
	for _, id := range badNames {
		t.Run(id, func(t *testing.T) {
			_, err := parseAddress("awskms:" + id)
			keyservice.WantError(t, err, plugin.ErrInvalid, "as in awskms:alias/ksk")
		})
	}
}

func TestOnlyAMultiRegionKeyMoves(t *testing.T) {
	for _, name := range goodNames {
		want := name
		if name.region == "us-gov-west-1" {
			want = keyName{id: "arn:aws-us-gov:kms:us-gov-east-1:111122223333:key/" + someMRK, region: "us-gov-east-1"}
		}
		if got := name.in("us-gov-east-1"); got != want {
			t.Errorf("%s became %s", name.id, got.id)
		}
	}
}

func FuzzAddress(f *testing.F) {
	for _, name := range goodNames {
		f.Add("awskms:" + name.id)
	}
	for _, id := range badNames {
		f.Add("awskms:" + id)
	}
	// Hints repeat both parts, and someone may paste a hint into a shell.
	plain := regexp.MustCompile(`^[\w:/-]+$`)
	f.Fuzz(func(t *testing.T, address string) {
		name, err := parseAddress(address)
		if err != nil {
			return
		}
		if again, ok := parseName(name.in("eu-west-1").id); !ok || again != name.in("eu-west-1") || !plain.MatchString(name.id+name.region) {
			t.Errorf("%q gives %v, and then %v", address, name, again)
		}
	})
}
