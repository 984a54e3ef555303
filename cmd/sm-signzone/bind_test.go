package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// The dates of the keys, by the word that stands for each in a command line. Each key has a folder of that name.
var bindKeys = map[string]string{
	"KSK":     "-f KSK -P -90d -A -90d",
	"ZSK":     "-P -90d -A -90d",
	"KSK2":    "-f KSK -P -20d -A -1d",
	"ZSK2":    "-P -20d -A -1d",
	"TIMED":   "-P -20d -A -1d -L 120",
	"SYNCED":  "-f KSK -P -20d -A -1d -P sync -1d",
	"STANDBY": "-P -1d -A +20d",
	"FUTURE":  "-f KSK -P +10d -A +20d",
	"RETIRED": "-P -90d -A -90d -I -1d",
	"DELETED": "-P -90d -A -90d -I -9d -D -1d",
	"REVOKED": "-f KSK -P -90d -A -90d -R -1d",
	"UNSYNC":  "-f KSK -P -90d -A -90d -P sync -9d -D sync -1d",
	"UNDATED": "-G",
	"EARLY":   "-P +2d -A -1d",
	"LEGACY":  "-C -f KSK",
}

// A bindCase is a command line to run through both signers, with the keys in the folder and in the zone.
type bindCase struct {
	keys, inZone, args string
	// first, if not empty, is how BIND signs the zone before. Then edit runs, and that result is the input.
	first string
	edit  []string
}

var bindCases = []bindCase{
	{args: "-S"},
	{args: "-Sq"},
	{args: "-Sxz"},
	{args: "-S -x"},
	{args: "-S -z"},
	{args: "-S -P"},
	{args: "-S -a -n 1"},
	{args: "-S -c IN -v 0"},
	{args: "-S -3 -"},
	{args: "-S -3 - -A"},
	{args: "-S -3 - -AA"},
	{args: "-S -3 aAbb -H 7"},
	{args: "-S -H 3 -A"},
	{args: "-S -T 77"},
	{args: "-S -T 2h", inZone: "KSK"},
	{args: "-S -X +100d", keys: "SYNCED ZSK"},
	{args: "-S -e +10d"},
	{args: "-S -N increment"},
	{args: "-S -N date"},
	{args: "-S -N KEEP"},
	{args: "-S -O full"},
	{args: "-S -O raw"},
	{args: "-S -O raw=0"},
	{args: "-S -O raw=1 -L 42"},
	{args: "-S -C"},
	{args: "-S -D"},
	{args: "-S -D -3 -"},
	{args: "-D", inZone: "KSK ZSK"},
	{args: "-S -g"},
	{args: "-S -g -3 - -A"},
	{args: "-S -g -d sets"},
	{args: "-S -z", keys: "KSK"},
	{args: "-S -z", keys: "ZSK"},
	{args: "-S", keys: "KSK KSK2 ZSK ZSK2"},
	{args: "-S", keys: "KSK ZSK TIMED"},
	{args: "-S -T 77", keys: "SYNCED ZSK TIMED"},
	{args: "-S -x", keys: "KSK SYNCED ZSK"},
	{args: "-S", keys: "KSK ZSK STANDBY FUTURE"},
	{args: "-S", keys: "KSK ZSK RETIRED DELETED"},
	{args: "-S", keys: "KSK ZSK RETIRED DELETED", inZone: "RETIRED DELETED"},
	{args: "-S", keys: "SYNCED ZSK REVOKED"},
	{args: "-S -z", keys: "KSK REVOKED", inZone: "REVOKED"},
	{args: "-S", keys: "KSK ZSK UNSYNC UNDATED"},
	{args: "-S", keys: "KSK ZSK UNDATED", inZone: "UNDATED"},
	{args: "-S ZONE UNDATED", keys: "KSK ZSK UNDATED"},
	{args: "-S", inZone: "KSK2 ZSK2"},
	{args: "", inZone: "KSK ZSK"},
	{args: "", inZone: "KSK ZSK ZSK2"},
	{args: "", keys: "KSK ZSK RETIRED STANDBY", inZone: "KSK ZSK RETIRED STANDBY"},
	{args: "ZONE KSK ZSK", keys: "KSK ZSK ZSK2", inZone: "KSK ZSK ZSK2"},
	{args: "ZONE KSK.key ./ZSK.private", inZone: "KSK ZSK"},
	{args: "ZONE KSK ZSK ZSK2", keys: "KSK ZSK ZSK2", inZone: "KSK ZSK"},
	{args: "-k KSK ZONE ZSK", inZone: "KSK ZSK"},
	{args: "-k KSK", inZone: "KSK ZSK"},
	{args: "-x -k ZSK2 ZONE KSK ZSK", keys: "KSK ZSK ZSK2", inZone: "KSK ZSK ZSK2"},
	{args: "-P ZONE KSK", inZone: "KSK ZSK"},
	{args: "-K keys -S"},
	{args: "-S", keys: "KSK ZSK EARLY LEGACY"},
	{args: "-S ZONE KSK ZSK DELETED", keys: "KSK ZSK DELETED"},
	{args: "-S -3 ab -A", edit: []string{"sed", "-i", "$ a @ 0 NSEC3PARAM 1 0 0 -", "zone"}},
	{first: "ZONE KSK ZSK", args: "ZONE ZSK KSK2", keys: "KSK ZSK KSK2", inZone: "KSK ZSK"},
	{first: "-S", args: "-K sets"},

	{first: "-S", args: "-S"},
	{first: "-S", args: ""},
	{first: "-S", args: "-N increment"},
	{first: "-S", args: "-i 5000000"},
	{first: "-S -e +5d", args: "-S"},
	{first: "-S -e +5d", args: "-S -i 3600"},
	{first: "-S -e +5d -z", args: "-S -x"},
	{first: "-S", args: "-S", edit: []string{"sed", "-i", "s/2001:db8::80/2001:db8::81/", "zone"}},
	{first: "-S", args: "-S", edit: []string{"sed", "-i", "$ a new.example. 60 TXT added", "zone"}},
	{first: "-S -3 - -O full", args: "-S", edit: []string{"sed", "-i", "/^www.*AAAA\t/d", "zone"}},
	{first: "-S -O full", args: "-S", edit: []string{"sed", "-i", "/^ns1.*IN A/s/3600/60/", "zone"}},
	{first: "-S -3 ab -H 2 -A", args: "-S"},
	{first: "-S -3 ab -H 2 -A", args: "-S -u"},
	{first: "-S -3 ab -H 2 -A", args: "-S -u -AA"},
	{first: "-S -3 ab -H 2 -A", args: "-S -u -3 - -H 0"},
	{first: "-S", args: "-S -u -3 -"},
	{first: "-S -O raw", args: "-S -I raw"},
	{first: "-S", args: "-S", edit: []string{"find", ".", "-name", "KSK.private", "-delete"}},
	{first: "-S", args: "-S", keys: "KSK ZSK ZSK2", edit: []string{"dnssec-settime", "-I", "-1", "ZSK"}},
	{first: "-S", args: "-S -Q", keys: "KSK ZSK ZSK2", edit: []string{"dnssec-settime", "-I", "-1", "ZSK"}},
	{first: "-S", args: "-S", keys: "KSK ZSK ZSK2", edit: []string{"dnssec-settime", "-D", "-1", "ZSK"}},
	{first: "-S", args: "-S -R", keys: "KSK ZSK ZSK2", edit: []string{"dnssec-settime", "-D", "-1", "ZSK"}},
	{first: "-S", args: "ZONE KSK ZSK2", keys: "KSK ZSK ZSK2"},
	{first: "-S", args: "-Q ZONE KSK ZSK2", keys: "KSK ZSK ZSK2"},
	{first: "-S", args: "", keys: "KSK ZSK ZSK2", edit: []string{"dnssec-settime", "-I", "-1", "ZSK"}},
	{first: "-S", args: "-S", keys: "KSK KSK2 ZSK", edit: []string{"dnssec-settime", "-R", "-1", "KSK"}},
	{first: "-S -T 99", args: "-S", keys: "KSK SYNCED ZSK", edit: []string{"dnssec-settime", "-P", "sync", "-1", "KSK"}},
	{first: "-S", args: "-S", keys: "KSK SYNCED ZSK", edit: []string{"dnssec-settime", "-D", "sync", "-1", "SYNCED"}},
}

// A keyStore has the keys of all cases.
type keyStore struct {
	testenv.Dir
	names map[string]string
}

func newKeyStore(t *testing.T) keyStore {
	store := keyStore{testenv.NewDir(t), map[string]string{}}
	for word, dates := range bindKeys {
		store.names[word] = store.Run("dnssec-keygen", strings.Fields("-q -a ED25519 "+dates+" example.")...)
	}
	for _, flags := range []string{"-f KSK", ""} {
		child := store.Run("dnssec-keygen", strings.Fields("-q -a ED25519 -L 44 "+flags+" open.example.")...)
		store.names["keyset"] += store.Read(child + ".key")
		store.names["dsset"] = store.Run("dnssec-dsfromkey", "-a", "SHA-384", "-T", "55", child) + "\n"
	}
	return store
}

// expand puts file names in place of the words for keys and the zone.
func (s keyStore) expand(words []string) []string {
	words = slices.Clone(words)
	for i, word := range words {
		stem := strings.TrimSuffix(filepath.Base(word), filepath.Ext(word))
		if name, ok := s.names[stem]; ok {
			words[i] = strings.Replace(word, stem, name, 1)
		} else if word == "ZONE" {
			words[i] = "zone"
		}
	}
	return words
}

func (s keyStore) commandLine(args string, start time.Time) []string {
	if !strings.Contains(args, "ZONE") {
		args += " ZONE"
	}
	return s.expand(strings.Fields("-o example. -f signed -s " + start.UTC().Format("20060102150405") + " " + args))
}

// setUp returns a folder with the input of a case.
func (s keyStore) setUp(t *testing.T, c bindCase, start time.Time) testenv.Dir {
	dir, text := testenv.NewDir(t), smallZone+"$TTL 900\n"
	if c.keys == "" {
		c.keys = "KSK ZSK"
	}
	for word := range strings.FieldsSeq(c.keys) {
		for _, file := range []string{s.names[word] + ".key", s.names[word] + ".private"} {
			dir.Write(file, s.Read(file))
			dir.Write("keys/"+file, s.Read(file))
		}
	}
	for word := range strings.FieldsSeq(c.inZone) {
		text += s.Read(s.names[word] + ".key")
	}
	dir.Write("zone", text)
	dir.Write("dsset-open.example.", s.names["dsset"])
	dir.Write("sets/keyset-open.example.", s.names["keyset"])
	if c.first != "" {
		dir.Run("dnssec-signzone", s.commandLine(c.first, start.Add(-time.Hour))...)
		dir.Write("zone", dir.Read("signed"))
	}
	if edit := s.expand(c.edit); len(edit) > 0 {
		dir.Run(edit[0], edit[1:]...)
	}
	return dir
}

// outputs runs a signer and returns all that it printed and wrote, in a form that can be compared.
func outputs(t *testing.T, dir testenv.Dir, signer string, args []string) (printed, written []string) {
	// BIND names the keys in the order in which the file system lists them.
	printed = slices.Sorted(strings.SplitSeq(dir.Run(signer, args...), "\n"))
	if slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "raw") }) && !slices.Contains(args, "-I") {
		header := dir.Read("signed")
		printed = append(printed, header[:8])
		if header[7] == 1 {
			printed = append(printed, header[12:20])
		}
		dir.Run("named-compilezone", "-i", "none", "-f", "raw", "-o", "signed", "example.", "signed")
	}
	written = records(t, dir.Read("signed"))
	for _, file := range []string{"dsset-example.", "sets/dsset-example.", "keyset-example."} {
		if content, err := os.ReadFile(dir.Join(file)); err == nil {
			written = append(written, records(t, string(content))...)
			if file != "keyset-example." {
				written = slices.AppendSeq(written, strings.Lines(string(content)))
			}
			if err := os.Remove(dir.Join(file)); err != nil {
				t.Fatal(err)
			}
		}
	}
	slices.Sort(written)
	return printed, written
}

func TestSameAsBIND(t *testing.T) {
	store, start := newKeyStore(t), time.Now().Add(-time.Hour)
	for i, c := range bindCases {
		if testing.Short() && i%8 != 0 {
			continue
		}
		t.Run(strings.Join([]string{c.first, c.args, c.keys}, ","), func(t *testing.T) {
			t.Parallel()
			dir, args := store.setUp(t, c, start), store.commandLine(c.args, start)
			theirLines, theirRecords := outputs(t, dir, "dnssec-signzone", args)
			ourLines, ourRecords := outputs(t, dir, "sm-signzone", args)
			requireSame(t, "standard output", ourLines, theirLines)
			requireSame(t, "what is written", ourRecords, theirRecords)
		})
	}
}

func TestKeysAndZonesGoBothWays(t *testing.T) {
	for _, algorithm := range []string{"RSASHA256", "RSASHA512", "ECDSAP256SHA256", "ECDSAP384SHA384", "ED25519", "ED448"} {
		for keygen, signer := range map[string]string{"sm-keygen": "dnssec-signzone", "dnssec-keygen": "sm-signzone"} {
			t.Run(algorithm+"/"+signer, func(t *testing.T) {
				t.Parallel()
				dir := testenv.NewDir(t)
				dir.Write("zone", smallZone)
				dir.Run(keygen, "-q", "-a", algorithm, "-f", "KSK", "example.")
				dir.Run(keygen, "-q", "-a", algorithm, "example.")
				for _, chain := range chains {
					dir.Run(signer, slices.Concat([]string{"-S", "-o", "example."}, chain, []string{"zone"})...)
					dir.Run("sm-verify", "--strict", "-o", "example.", "zone.signed")
					dir.Run("dnssec-verify", "-o", "example.", "zone.signed")
					dir.Run("kzonecheck", "-d", "on", "-o", "example.", "zone.signed")
					if signer == "sm-signzone" {
						dir.Run("ldns-verify-zone", "zone.signed")
					}
				}
			})
		}
	}
}
