package keyfile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// The key of RFC 9563's examples.
const (
	sampleName    = "Kexample.+017+27215"
	sampleKey     = "jZbZMBImG9dtGWSVEwnv2l32OVKcX7MMJv+83/+A41iaZuO0ajXMcuyJbTr8Ud+kae6UlfqrnsG6tgADIPHxXA=="
	sampleSecret  = "V24tjJgXxp2ykscKRZdT+iuR5J1xRQN+FKoQACmo9fA="
	samplePublic  = "; a comment\nexample. IN DNSKEY 257 3 17 " + sampleKey + "\n"
	samplePrivate = "Private-key-format: v1.3\nAlgorithm: 17 (SM2SM3)\nPrivateKey: " + sampleSecret + "\nActivate: 20230410162343\n"
)

var example = dnsname.Name("\x07example\x00")

func writePair(dir testenv.Dir, name, public, private string) {
	dir.Write(name+PublicSuffix, public)
	dir.Write(name+PrivateSuffix, private)
}

func mustLoad(t *testing.T, name, dir string) *Key {
	t.Helper()
	k, err := Load(name, dir, func(p *diag.Problem) { t.Errorf("warning: %v", p) })
	if err != nil {
		t.Fatal(err)
	}
	return k
}

func secretError(k *Key) error {
	_, err := k.ReadSecret()
	return err
}

func TestPublishedKeysLoadUnderTheirNames(t *testing.T) {
	for _, pattern := range []string{"vectors/*/K*.private", "vectors/*/*/K*.private"} {
		for _, path := range testenv.Glob(t, testenv.Testdata(pattern)) {
			k, err := Load(path, "", nil)
			if err != nil || secretError(k) != nil || k.Name()+PrivateSuffix != filepath.Base(path) {
				t.Errorf("%s: %v, %v", path, k, err)
			}
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	replace := func(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }
	for name, change := range map[string]func(string) string{
		"CRLF":             replace("\n", "\r\n"),
		"CR":               replace("\n", "\r"),
		"byte-order mark":  func(text string) string { return "\ufeff" + text },
		"UTF-16":           func(text string) string { return "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00" },
		"no final newline": strings.TrimSpace,
		"blank lines":      replace("\n", " \n\t\n\n"),
		"wrapped":          replace("GWSV", "GW\nSV", "kscK", "ks\n  cK"),
		"parentheses":      replace("17 jZ", "17 ( ; KSK\n jZ", "XA==", "XA==)"),
		"DS lines":         replace("example. IN", "example. CDS 1 17 9 (\n AB )\nexample. IN", "XA==", "XA==\nexample. IN DS 1 17 9 AB\n CD\n; more"),
		"spaces in base64": replace("GWSV", "GW SV", "kscK", "ks cK"),
		"pasted spaces":    replace(" IN ", "\u00a0IN\u3000", "jZbZ", "jZ\u200bbZ"),
		"mnemonic, TTL":    replace("IN DNSKEY 257 3 17", "in 1h dnskey 257 3 SM2SM3"),
		"T/CCSA dates":     replace("20230410162343", "Mon Apr 10 16:23:43 2023"),
		"unused fields":    replace("v1.3\n", "v1.4\nMaxTTL: not base64!\n"),
	} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.NewDir(t)
			writePair(dir, sampleName, change(samplePublic), change(samplePrivate))
			k := mustLoad(t, sampleName, dir.Path)
			if k.Name() != sampleName || secretError(k) != nil || k.Timing[keystate.Activate] != time.Date(2023, 4, 10, 16, 23, 43, 0, time.UTC) {
				t.Errorf("got %+v", k)
			}
		})
	}
}

func TestDamageNamesTheFileAndNeverTheSecret(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{samplePublic, "", ".key: there is no DNSKEY"},
		{samplePublic, samplePrivate, ".key: this holds a private key"},
		{samplePublic, samplePublic + samplePublic, ".key:4: there is more than one key"},
		{samplePublic, strings.Repeat("x", maxFileSize+1), ".key: this is no key file"},
		{"DNSKEY", "\x1b[1mDNSKEY\x1b[0m", ".key: the file has a terminal's colour codes"},
		{"DNSKEY", "TXT", ".key:2: there is no DNSKEY"},
		{"example.", "a..b", ".key:2: the owner"},
		{" IN ", " XX ", ".key:2: \"XX\" is neither"},
		{"jZbZ", "jZbY", ".key:2: the key is damaged"},
		{"IPHxXA==", "", ".key:2: the key is damaged"},
		{"jZbZ", "jZ!Z", ".key:2: "},
		{samplePrivate, "", ".private: this is no private key"},
		{samplePrivate, sampleSecret, ".private:1: the line is not"},
		{"v1.3", "v2.0", ".private:1: the format"},
		{"17 (SM2SM3)", "13 (ECDSAP256SHA256)", ".private:2: the algorithm does not match"},
		{"\nPrivateKey:", "", ".private: the private key is damaged"},
		{"V24t", "V24u", ".private: the private key does not match"},
		{"V24t", "V2!t", ".private:3: the private key is damaged: the PrivateKey line is not base64"},
		{sampleSecret, strings.Repeat("A", 43) + "=", ".private: the private key is damaged"},
		{"PrivateKey: ", "Engine: ", ".private: the private key is in an HSM"},
		{"20230410162343", sampleSecret, ".private:4: the Activate line holds no date"},
		{"Activate", "Successor", ".private:4: the Successor line holds no key tag"},
	} {
		dir := testenv.NewDir(t)
		writePair(dir, sampleName, strings.Replace(samplePublic, c.old, c.new, 1), strings.Replace(samplePrivate, c.old, c.new, 1))
		k, err := Load(sampleName, dir.Path, nil)
		if err == nil {
			err = secretError(k)
		}
		if err == nil || !strings.Contains(err.Error(), sampleName+c.want) || strings.Contains(err.Error(), sampleSecret[8:16]) {
			t.Errorf("%.30q for %.30q: got %v, want %q", c.new, c.old, err, c.want)
		}
	}
}

func TestWaysToNameAKey(t *testing.T) {
	dir := testenv.NewDir(t)
	t.Chdir(dir.Path)
	for _, path := range []string{"keys/Ka.+017+00042", "keys/Kb.+017+42", "keys/any", "Khere.+017+00042"} {
		writePair(dir, path, samplePublic, samplePrivate)
	}
	for _, c := range []struct{ name, dir, want string }{
		{"Ka.+017+00042", "keys", "keys/Ka.+017+00042"}, {"Ka.+017+42.key", "keys/", "keys/Ka.+017+00042"},
		{"Kb.+017+00042.private", "keys", "keys/Kb.+017+42"}, {"keys/any.", "elsewhere", "keys/any"},
		{dir.Join("keys/any"), "keys", dir.Join("keys/any")}, {"Khere.+017+00042", "keys", "Khere.+017+00042"},
	} {
		if k, err := Load(c.name, c.dir, nil); err != nil || k.Path != c.want {
			t.Errorf("%v: got %v, %v", c, k, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	dir := testenv.NewDir(t)
	writePair(dir, "Kexample.+017+00001", samplePublic, samplePrivate)
	if err := os.Chmod(dir.Join("Kexample.+017+00001.private"), 0o640); err != nil {
		t.Fatal(err)
	}
	var got []string
	_, err := Load("Kexample.+017+00001", dir.Path, func(p *diag.Problem) { got = append(got, p.Message) })
	want := []string{"the key has the tag 27215, not the one in the file's name", "others can read this private key: its permissions are 0640"}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestKeysThatCannotSignSayWhy(t *testing.T) {
	for _, c := range []struct{ number, line, want string }{
		{"17", "External:", "external"}, {"12", "", "retired"}, {"5", "", "RFC 9905"}, {"99", "", "not supported"},
	} {
		dir := testenv.NewDir(t)
		writePair(dir, "k", "example. DNSKEY 257 3 "+c.number+" "+sampleKey, "Private-key-format: v1.3\nAlgorithm: "+c.number+"\n"+c.line)
		if err := mustLoad(t, "k", dir.Path).CheckSigns(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v", c, err)
		}
	}
}

func TestUnknownStateIsAnError(t *testing.T) {
	dir := testenv.NewDir(t)
	writePair(dir, sampleName, samplePublic, samplePrivate)
	dir.Write(sampleName+StateSuffix, "Algorithm: 17\nDNSKEYState: omnipres\n")
	if _, err := Load(sampleName, dir.Path, nil); err == nil || !strings.Contains(err.Error(), ".state:2: the DNSKEYState line") {
		t.Errorf("got %v", err)
	}
}

func TestCheckZone(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"example.", "other.", "for the zone other., not example."}, {"IN", "CH", "class CH"},
		{"DNSKEY", "KEY", "a KEY record"}, {"257", "1", "no zone key"}, {"example.", "EXAMPLE", ""},
	} {
		k, err := parsePublic("k", strings.Replace(samplePublic, c.old, c.new, 1))
		if err != nil {
			t.Fatal(err)
		}
		if err := k.CheckZone(example, rr.IN); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v", c, err)
		}
	}
}
