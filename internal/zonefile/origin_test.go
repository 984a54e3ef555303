package zonefile

import "testing"

func guessing(t *testing.T, path string) ReadOptions {
	t.Helper()
	origin, err := GuessOrigin(path)
	if err != nil {
		t.Fatal(err)
	}
	return ReadOptions{Origin: origin, OriginGuessed: true}
}

func TestGuessOrigin(t *testing.T) {
	for path, want := range map[string]string{"example.com": "example.com.", "../zones/Example.": "Example.", "пример.рф": "xn--e1afmkfd.xn--p1ai."} {
		if got := guessing(t, path).Origin.String(); got != want {
			t.Errorf("%s gives %s, want %s", path, got, want)
		}
	}
	for _, path := range []string{"-", ".hidden", "a..b"} {
		if origin, err := GuessOrigin(path); err == nil {
			t.Errorf("%s gives %s", path, origin)
		}
	}
}

func TestAWrongOriginIsRefusedWithTheRightOne(t *testing.T) {
	for _, path := range []string{"db.example.com", "example.com.zone", "example.zone.signed", "com"} {
		for _, text := range []string{
			"$ORIGIN example.com.\n" + preamble + "a A 192.0.2.1",
			"\n\nexample.com. 5 SOA a. b. 1 2 3 4 5\n NS a.\na.example.com. A 192.0.2.1",
		} {
			got := readText(text, guessing(t, path))
			expect(t, got.errors, "z:3: the SOA record is for example.com.…give example.com. as")
			expect(t, got.warnings)
		}
	}
}

func TestADoubtfulOriginGetsAWarning(t *testing.T) {
	for path, want := range map[string]string{
		"db.example.com":          "taken to be db.example.com.…likely example.com.)",
		"example.com.zone":        "likely example.com.)",
		"db.example.zone.signed":  "likely example.)",
		"db.example":              "likely example.)",
		"root.zone":               "likely .)",
		"2.0.192.in-addr.arpa.db": "likely 2.0.192.in-addr.arpa.)",
		"zonefile":                "give the name)",
		"example.com":             "",
		"db.de":                   "",
		"example":                 "",
	} {
		got := readText(preamble, guessing(t, path))
		got.must(t)
		expect(t, got.warnings, nonEmpty(want)...)
	}
	expect(t, readText(preamble+"www.example.com. TXT a", guessing(t, "mine")).warnings, "outside the zone mine.", "taken to be mine.")
	// The file, or the user, confirms the name.
	expect(t, readText("$ORIGIN example.zone.\n"+preamble, guessing(t, "example.zone")).warnings)
	expect(t, readText("example.zone. 5 SOA a. b 1 2 3 4 5\n NS a.", guessing(t, "example.zone")).warnings)
	expect(t, readText(preamble, ReadOptions{Origin: mustName("example.zone")}).warnings)
}
