package main

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestScripts(t *testing.T) { testenv.Scripts(t, "testdata", "sm-dsfromkey") }

func TestVectors(t *testing.T) {
	dir := testenv.NewDir(t)
	for row := range strings.Lines(testenv.ReadFile(t, testenv.Testdata("vectors", "ds.tsv"))) {
		fields := strings.Split(strings.TrimSpace(row), "\t")
		if got := dir.Run("sm-dsfromkey", "-a", fields[1], testenv.Testdata("vectors", fields[0])); got != fields[2] {
			t.Errorf("got  %s\nwant %s", got, fields[2])
		}
	}
}

func TestOutputIsThatOfBIND(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("example", "$TTL 300\n@ SOA ns.test. admin.test. 1 1 1 1 1\n@ NS ns.test.\n")
	var names []string
	for _, line := range []string{"-a ED25519 -f KSK", "-a ECDSA256", "-a RSASHA256 -b 1024 -f KSK", "-a ED448 -f KSK -f REVOKE"} {
		name := dir.Run("dnssec-keygen", strings.Fields(line+" -L 300 Example")...)
		names = append(names, name)
		dir.Write("example", dir.Read("example")+dir.Read(name+".key"))
	}
	dir.Write("sets/keyset-example.", dir.Read("example"))
	for _, line := range []string{
		names[0], names[1] + ".key", "-K . -T 0 " + names[2] + ".private", "-a sha384 -21 -2 -C -T 1h " + names[0],
		"-c CH " + dir.Run("dnssec-keygen", "-a", "ED25519", "-c", "CH", "chaos"),
		"-f example", "-A -12 -f example EXAMPLE.", "-f example -c IN -v 0 example", "-K sets -s example", "-d sets -sC Example",
	} {
		args := strings.Fields(line)
		if got, want := dir.Run("sm-dsfromkey", args...), dir.Run("dnssec-dsfromkey", args...); got != want {
			t.Errorf("%s: got\n%s\nwant\n%s", line, got, want)
		}
	}
	// Windows drops the final dot of a file's name.
	dir.Write("keyset-example", dir.Read("example"))
	if got, want := dir.Run("sm-dsfromkey", "-s", "example"), dir.Run("dnssec-dsfromkey", "-K", "sets", "-s", "example"); got != want {
		t.Errorf("without the dot: got\n%s\nwant\n%s", got, want)
	}
}

func TestEPPIsXMLInTheNamespaceOfRFC5910(t *testing.T) {
	text := testenv.NewDir(t).Run("sm-dsfromkey", "--format", "epp", "-2", "-a", "SM3", testenv.Testdata("vectors", "sm2", "Kexample.+017+27215"))
	var create struct {
		XMLName xml.Name `xml:"urn:ietf:params:xml:ns:secDNS-1.1 create"`
		Data    []struct {
			KeyTag     int    `xml:"keyTag"`
			Alg        int    `xml:"alg"`
			DigestType int    `xml:"digestType"`
			Digest     string `xml:"digest"`
		} `xml:"dsData"`
	}
	const want = "[{27215 17 2 57F8956DC594DC0B98670B648B3FA8BB56E8CAFAC064F34135CF106090670717} " +
		"{27215 17 6 BBF66976530DB9E6AD80C843D3DC03C815CD1934AA9065CBFC62039687EB9A20}]"
	if err := xml.Unmarshal([]byte(text), &create); err != nil || fmt.Sprint(create.Data) != want {
		t.Errorf("%v in\n%s", err, text)
	}
}
