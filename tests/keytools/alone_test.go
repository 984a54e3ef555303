package keytools

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
)

const zone = "$TTL 300\n@ SOA ns.test. admin.test. 1 1 1 1 1\n@ NS ns.test.\n"

var clearSecret = regexp.MustCompile(`PrivateKey|Gost12Asn1`)

func TestScripts(t *testing.T) {
	standin.Install(t)
	testenv.Scripts(t, "testdata", "sm-settime", "sm-revoke", "sm-importkey", "sm-keygen", "sm-keymgr", "sm-signzone")
}

// TestATrustAnchorIsRolled takes keys through all four tools, with no identity or PIN, and then signs with them.
func TestATrustAnchorIsRolled(t *testing.T) {
	standin.Install(t)
	for _, c := range []struct{ algorithm, custody string }{
		{"SM2SM3", "file"}, {"ECC-GOST12", "file"}, {"MLDSA44", "file"}, {"SM2SM3", "encrypted"}, {"ECC-GOST12", "encrypted"}, {"ED25519", "store"},
	} {
		t.Run(c.algorithm+"-"+c.custody, func(t *testing.T) {
			dir := testenv.NewDir(t)
			run := func(format string, args ...any) string {
				words := strings.Fields(fmt.Sprintf(format, args...))
				return dir.Run("sm-"+words[0], words[1:]...)
			}
			dir.Write("example", zone)
			dir.Write("store/pin", "1234\n")
			dir.Write("other/README", "")
			dir.Write("p.conf", fmt.Sprintf("dnssec-policy p { keys { ksk lifetime unlimited algorithm %s; zsk lifetime P90D algorithm %[1]s; }; };", c.algorithm))
			where := map[string]string{
				"encrypted": "--encrypt-to " + run("keygen --new-identity identity"), "store": "--store standin: --pin-file store/pin",
			}[c.custody]
			old, _, _ := strings.Cut(run("keygen %s -k p -l p.conf example", where), "\n")
			next := run("keygen %s -a %s -f KSK -G example", where, c.algorithm)
			foreign := run("keygen -K other -a %s example", c.algorithm)
			dir.Write("store/log", "")

			run("settime -s -I +1h -D +60d %s", old)
			run("settime -S %s -i 0 %s", old, next)
			run("importkey -P now other/%s.key", foreign)
			tag := run("revoke -R %s", old)
			revoked := run("revoke -r --now +2h %s", old)
			if log := dir.Read("store/log"); log != "" {
				t.Errorf("the store was reached: %s", log)
			}
			if got := run("settime --json %s", revoked); !strings.Contains(got, `"custody": "`+c.custody) || !strings.Contains(got, `"key_tag": `+tag+",") {
				t.Errorf("the revoked key is %s", got)
			}
			if files := snapshot(t, dir); strings.Contains(files, old) || c.custody != "file" && len(clearSecret.FindAllString(files, -1)) != 1 {
				t.Errorf("old files, or a secret in clear besides the other signer's:\n%s", files)
			}

			signed := run("signzone -S -q --now +3h --identity identity --pin-file store/pin -O full -f - example")
			count := func(pattern string) int { return len(regexp.MustCompile(pattern).FindAllString(signed, -1)) }
			if count(`DNSKEY\s+385 `) != 1 || count(`DNSKEY\s+257 `) != 1 || count(`DNSKEY\s+256 `) != 2 || count(`RRSIG\s+DNSKEY .* `+tag+` example`) != 1 {
				t.Errorf("the zone lacks a key, or the revoked key's signature:\n%s", signed)
			}
		})
	}
}

func TestFullDiskLeavesKeysAsTheyWere(t *testing.T) {
	dir := testenv.NewDir(t)
	old, next := dir.Run("sm-keygen", "-I", "+60d", "example"), dir.Run("sm-keygen", "-G", "example")
	dir.Write("out/README", "")
	before := snapshot(t, dir)
	for _, line := range []string{"sm-settime -s -S " + old + " " + next, "sm-revoke -r " + old, "sm-importkey -K out " + old, "sm-keygen -k sm2 example"} {
		program, args, _ := strings.Cut(line, " ")
		got := dir.Try("sh", "-c", `ulimit -f 0; exec "$0" `+args, testenv.Command(t, program))
		if got.Status != 1 || got.Stdout != "" || !strings.Contains(got.Stderr, "cannot write") || snapshot(t, dir) != before {
			t.Errorf("%s: %+v\n%s", line, got, snapshot(t, dir))
		}
	}
}

// Two keys in two folders name each other as predecessors, so each run needs both locks.
func TestRunsAtOnceLoseNoDate(t *testing.T) {
	dir := testenv.NewDir(t)
	var keys []string
	for _, folder := range []string{"a", "b"} {
		dir.Write(folder+"/README", "")
		keys = append(keys, folder+"/"+dir.Run("sm-keygen", "-K", folder, "-I", "20800101", "example"))
	}
	var runs []*exec.Cmd
	for _, option := range []string{"-R", "-D", "--sync-publish", "--sync-delete"} {
		for i, key := range keys {
			run := dir.Cmd("sm-settime", option, "20810101", "-S", keys[1-i], key)
			if err := run.Start(); err != nil {
				t.Fatal(err)
			}
			runs = append(runs, run)
		}
	}
	for _, run := range runs {
		if err := run.Wait(); err != nil {
			t.Error(err)
		}
	}
	for _, key := range keys {
		if private := dir.Read(key + keyfile.PrivateSuffix); strings.Count(private, "20810101") != 4 {
			t.Errorf("%s has lost a date", key)
		}
	}
}
