package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// listTar and listZip return a line for every member of an archive.
func listTar(packed []byte) (lines []string) {
	archive := tar.NewReader(must(gzip.NewReader(bytes.NewReader(packed))))
	for header, err := archive.Next(); err == nil; header, err = archive.Next() {
		lines = append(lines, fmt.Sprintf("%s %o %d %s", header.Name, header.Mode, header.ModTime.Unix(), must(io.ReadAll(archive))))
	}
	return lines
}

func listZip(packed []byte) (lines []string) {
	for _, member := range must(zip.NewReader(bytes.NewReader(packed), int64(len(packed)))).File {
		lines = append(lines, fmt.Sprintf("%s %o %d %s", member.Name, member.Mode(), member.Modified.Unix(), must(io.ReadAll(must(member.Open())))))
	}
	return lines
}

func TestArchivesKeepNothingOfTheBuildersFilesButTheirContent(t *testing.T) {
	dir := testenv.NewDir(t) // whose files have mode 0600 and today's date
	dir.Write("share/man/a.1", "page")
	dir.Write("bin/a", "program")
	dir.Write("LICENSE", "terms")
	files := tree{}
	if err := files.add(".", dir.Path); err != nil {
		t.Fatal(err)
	}
	date := time.Unix(1700000000, 0).UTC()
	want := []string{"top/LICENSE 644 1700000000 terms", "top/bin/a 755 1700000000 program", "top/share/man/a.1 644 1700000000 page"}
	for format, got := range map[string][]string{
		"tar": listTar(must(tarGzip(files, "top", date))),
		"zip": listZip(must(zipped(files, "top", date))),
	} {
		if !slices.Equal(got, want) {
			t.Errorf("the %s archive holds %q, want %q", format, got, want)
		}
	}
}

func TestChecksumsLeaveOutTheirOwnList(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("a.zip", "abc")
	dir.Write("SHA256SUMS", "stale")
	if err := writeChecksums(dir.Path); err != nil {
		t.Fatal(err)
	}
	const want = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad  a.zip\n" // FIPS 180-4's example
	if got := dir.Read("SHA256SUMS"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNoticesCoverWhatIsLinkedAndNoMore(t *testing.T) {
	notices := string(must(licenceNotices(testenv.BinDir(t, "sm-keygen"))))
	for _, want := range []string{"The Go standard library", "The Go Authors", "github.com/spf13/cobra v", "Apache License"} {
		if !strings.Contains(notices, want) {
			t.Errorf("the notices lack %q", want)
		}
	}
	if testOnly := "rogpeppe/go-internal"; strings.Contains(notices, testOnly) {
		t.Errorf("the notices name %s, which only tests use", testOnly)
	}
}

func TestSourceWithoutALicenceStopsTheRelease(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("license.go", "package license")
	if _, err := readLicences(dir.Path); err == nil || os.IsNotExist(err) {
		t.Errorf("got %v, want a refusal", err)
	}
}
