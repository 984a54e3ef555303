package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// writePackages has nFPM make the .deb and the .rpm of one architecture.
func (r release) writePackages(ctx context.Context, files tree, arch string) error {
	dir, err := os.MkdirTemp("", "sm-dnssec-dist-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	files, err = compressManPages(files)
	if err != nil {
		return err
	}
	if err := files.write(dir); err != nil {
		return err
	}
	run := func(format string) parallel.Task {
		return func(ctx context.Context) error {
			line := slices.Concat(r.nfpm, []string{"package", "--config", "packaging/nfpm.yaml", "--packager", format, "--target", r.out})
			cmd := exec.CommandContext(ctx, line[0], line[1:]...)
			cmd.Env = append(cmd.Environ(), "TREE="+dir, "ARCH="+arch, "VERSION="+r.version, fmt.Sprint("SOURCE_DATE_EPOCH=", r.date.Unix()))
			if output, err := cmd.CombinedOutput(); err != nil {
				return fmt.Errorf("making the .%s: %w\n%s", format, err, output)
			}
			return nil
		}
	}
	return parallel.Do(ctx, run("deb"), run("rpm"))
}

// compressManPages returns the tree with its man pages as distributions keep them.
func compressManPages(files tree) (tree, error) {
	result := tree{}
	for name, content := range files {
		if !strings.HasPrefix(name, "share/man/") {
			result[name] = content
			continue
		}
		var err error
		result[name+".gz"], err = gzipped(content)
		if err != nil {
			return nil, err
		}
	}
	return result, nil
}
