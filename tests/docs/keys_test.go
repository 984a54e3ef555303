package docs

import (
	"regexp"
	"testing"
)

func TestRecipesForKeys(t *testing.T) {
	const signed = "sm-signzone -q -S -O full -f - -o example. example.zone"
	for heading, c := range map[string]struct{ after, want string }{
		"Keys":                             {signed, `(?s)DNSKEY\s+256 3 13 .*DNSKEY\s+257 3 17 `},
		"Keys from a policy":               {signed, `(?s)DNSKEY\s+256 3 17 .*DNSKEY\s+257 3 17 `},
		"Changing dates":                   {"", `(?s)Inactive: UNSET.*\nActivate: \d{10}\nInactive: \d{10}$`},
		"Revoking a key":                   {"sm-keygen -k sm2 example.; " + signed, `DNSKEY\s+385 3 17 `},
		"Keys whose secrets are elsewhere": {"cat keys/*.private", `External:\nPublish: \d+\nDelete: \d+$`},
	} {
		if output := run(t, recipeIn(t, "docs/keys.md", heading)+c.after); !regexp.MustCompile(c.want).MatchString(output) {
			t.Errorf("%s:\n%s", heading, output)
		}
	}
}
