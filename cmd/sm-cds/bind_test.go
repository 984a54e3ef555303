package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestScripts(t *testing.T) {
	testenv.Scripts(t, "testdata", "sm-cds", "sm-keygen", "sm-signzone", "sm-dsfromkey")
}

// signWithBIND fills a folder with versions of child.test., each named for what it asks, and returns the texts of its parent's file.
func signWithBIND(dir testenv.Dir) (parents map[string]string) {
	key := func(options string) string {
		return dir.Run("dnssec-keygen", strings.Fields(options+" child.test")...)
	}
	old, next, spare, p256, zsk := key("-a ED25519 -f KSK"), key("-a ED25519 -f KSK"), key("-a ED25519 -f KSK"), key("-a ECDSA256 -f KSK"), key("-a ED25519")
	dsOf := func(options, key string) string {
		return dir.Run("dnssec-dsfromkey", append(strings.Fields(options), key)...) + "\n"
	}
	cdnskey := func(key string) string { return strings.Replace(dir.Read(key+".key"), "IN DNSKEY", "IN CDNSKEY", 1) }
	sign := func(file, request string, signers ...string) {
		text := "$TTL 300\n@ SOA ns.test. admin.test. 1 1 1 1 1\n@ NS ns.test.\n" + request
		for _, key := range slices.Compact(slices.Sorted(slices.Values(append(signers, old, next)))) {
			text += dir.Read(key + ".key")
		}
		dir.Write("unsigned", text)
		dir.Run("dnssec-signzone", append([]string{"-Pqz", "-n1", "-o", "child.test", "-f", file, "unsigned"}, signers...)...)
	}
	const all = "-C12 -a SHA-384"
	for file, request := range map[string]string{
		"none": "", "same": dsOf("-C", old), "roll": dsOf("-C", next), "both": dsOf(all, old) + dsOf(all, next),
		"cdnskey": cdnskey(next) + cdnskey(old), "two-kinds": cdnskey(next) + dsOf("-C", next), "mismatch": cdnskey(next) + dsOf("-C", old),
		"sha384": dsOf("-C -a SHA-384", next), "fallback": dsOf("-C1", next) + cdnskey(next), "spare": dsOf("-C", old) + dsOf("-C", spare),
		"uneven": dsOf("-C -a SHA-384", old) + dsOf("-C", next), "absent-algorithm": dsOf("-C", old) + dsOf("-C", p256),
	} {
		sign(file, request, old, next, zsk)
	}
	sign("to-p256", dsOf("-C", p256), old, p256)
	sign("idle-key", dsOf("-C", next), old, zsk)
	sign("no-old-key", dsOf("-C", next), next, zsk)
	dir.Write("empty", "")
	return map[string]string{
		"bare": dsOf("", old), "ttl": dsOf("-12 -T 3600", old), "p256": dsOf("", p256), "empty": "",
		"case": strings.ReplaceAll(dsOf("", old), "child", "Child"),
	}
}

// outcomeOf runs a tool beside a parent's file of two hours ago, and returns its output and the files that it leaves.
func outcomeOf(t *testing.T, children testenv.Dir, parent string, made time.Time, tool string, args []string) string {
	dir := testenv.NewDir(t)
	dir.Write("sets/dsset-child.test.", parent)
	if err := os.Chtimes(dir.Join("sets/dsset-child.test."), made, made); err != nil {
		t.Fatal(err)
	}
	result := dir.Try(tool, slices.Concat([]string{"-d", "sets", "-f", children.Join(args[0])}, args[1:], []string{"child.test"})...)
	outcome := fmt.Sprintf("status %d\n%s", result.Status, result.Stdout)
	for _, path := range testenv.Glob(t, dir.Join("sets/*")) {
		info, _ := os.Stat(path)
		outcome += fmt.Sprintf("%s of %s:\n%s", filepath.Base(path), info.ModTime(), testenv.ReadFile(t, path))
	}
	return outcome
}

func TestOutputAndFilesAreThoseOfBIND(t *testing.T) {
	t.Parallel()
	children := testenv.NewDir(t)
	parents, made := signWithBIND(children), time.Now().Add(-2*time.Hour)
	// Each line has the parent's file, the child's, and options.
	for status, lines := range [][]string{{
		"bare none", "bare same", "bare roll", "bare both", "bare cdnskey", "bare two-kinds", "bare fallback", "bare spare", "bare uneven",
		"bare to-p256", "p256 to-p256 -i", "case none", "case roll -u", "ttl none", "ttl none -T 5", "ttl roll", "ttl roll -T 0", "bare roll -T 1h", "bare roll -c IN -m",
		"bare both -a sha384 -a SHA-1 -a sha384", "bare cdnskey -a SHA-384 -a sha256", "bare sha384 -a sha-384", "bare two-kinds -D -a sha1", "bare roll -D",
		"ttl none -u", "bare same -u", "bare roll -u", "ttl roll -u", "ttl both -u -T 7", "ttl both -u -a sha1 -a sha256", "ttl roll -u -v 1",
		"ttl none -i.bak", "bare same -i", "ttl roll -i", "ttl cdnskey -ui.old", "bare roll -iu",
		"bare roll -s -100", "bare roll -s +100", "bare roll -s now-1d -i", "bare roll -s 20200101000000",
		"bare mismatch --allow-mismatch", "bare mismatch -D --allow-mismatch",
	}, {
		"bare sha384", "bare absent-algorithm", "bare idle-key -i.bak", "bare no-old-key -u", "p256 roll", "bare empty", "empty roll",
		"bare uneven -a sha256 -a sha384", "bare roll -s now+0 -i", "bare none -s +7000", "bare roll -c CH",
	}} {
		for _, line := range lines {
			words := strings.Fields(line)
			got := outcomeOf(t, children, parents[words[0]], made, "sm-cds", words[1:])
			want := outcomeOf(t, children, parents[words[0]], made, "dnssec-cds", strings.Fields(strings.TrimSuffix(line, "--allow-mismatch"))[1:])
			if got != want || !strings.HasPrefix(got, fmt.Sprintln("status", status)) {
				t.Errorf("%s: got\n%s\nwant\n%s", line, got, want)
			}
		}
	}
}
