// Dist packs built commands into release archives, Linux packages and a list of
// checksums. The result depends on the content of its input and on nothing else.
//
// "make dist" runs it at the top of the checkout. Each argument is a folder,
// named OS-ARCH, that holds the commands for that platform.
package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

type release struct {
	version string
	date    time.Time
	share   string   // the folder of man pages and completions
	nfpm    []string // the command that makes Linux packages
	out     string
}

func main() {
	var r release
	flag.StringVar(&r.version, "version", "", "the version in the files' names")
	flag.StringVar(&r.share, "share", "", "the `folder` of man pages and completions")
	flag.StringVar(&r.out, "out", "dist", "the `folder` to write to")
	epoch := flag.Int64("epoch", 0, "the date of every file, in `seconds` since 1970")
	nfpm := flag.String("nfpm", "nfpm", "the `command` that runs nFPM")
	flag.Parse()
	r.date, r.nfpm = time.Unix(*epoch, 0).UTC(), strings.Fields(*nfpm)
	if err := r.pack(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

func (r release) pack(platformDirs []string) error {
	if r.version == "" || r.share == "" || len(r.nfpm) == 0 || len(platformDirs) == 0 {
		return errors.New(`-version, -share, -nfpm and a platform's folder are needed; run "make dist"`)
	}
	if err := os.MkdirAll(r.out, 0o755); err != nil {
		return err
	}
	var platforms []parallel.Task
	for _, dir := range platformDirs {
		platforms = append(platforms, func(ctx context.Context) error {
			if err := r.packPlatform(ctx, dir); err != nil {
				return fmt.Errorf("%s: %w", filepath.Base(dir), err)
			}
			return nil
		})
	}
	if err := parallel.Do(context.Background(), platforms...); err != nil {
		return err
	}
	return writeChecksums(r.out)
}

func (r release) packPlatform(ctx context.Context, binDir string) error {
	platform := filepath.Base(binDir)
	system, arch, _ := strings.Cut(platform, "-")
	files, err := r.contents(binDir, system)
	if err != nil {
		return err
	}
	writeArchive := func(context.Context) error { return r.writeArchive(files, platform) }
	if system != "linux" {
		return writeArchive(ctx)
	}
	return parallel.Do(ctx, writeArchive, func(ctx context.Context) error { return r.writePackages(ctx, files, arch) })
}

func (r release) writeArchive(files tree, platform string) error {
	name := "sm-dnssec-" + r.version + "-" + platform
	archive, suffix := tarGzip, ".tar.gz"
	if strings.HasPrefix(platform, "windows-") {
		archive, suffix = zipped, ".zip"
	}
	packed, err := archive(files, name, r.date)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(r.out, name+suffix), packed, 0o644)
}

// contents gathers what a platform's archive holds.
func (r release) contents(binDir, system string) (tree, error) {
	notices, err := licenceNotices(binDir)
	if err != nil {
		return nil, err
	}
	files := tree{"NOTICES": notices}
	err = files.add("bin", binDir)
	// These keep their paths, so that the manual's links hold.
	for _, path := range []string{"README.md", "CHANGELOG.md", "LICENSE", "docs", "packaging/ci", "packaging/systemd"} {
		err = errors.Join(err, files.add(path, path))
	}
	if system != "windows" {
		err = errors.Join(err, files.add("share", r.share))
	}
	return files, err
}

// writeChecksums lists the files of a folder in the form that sha256sum -c reads.
func writeChecksums(dir string) error {
	const listName = "SHA256SUMS"
	files := tree{}
	if err := files.add(".", dir); err != nil {
		return err
	}
	delete(files, listName)
	var list []byte
	for _, name := range files.names() {
		list = fmt.Appendf(list, "%x  %s\n", sha256.Sum256(files[name]), name)
	}
	return os.WriteFile(filepath.Join(dir, listName), list, 0o644)
}
