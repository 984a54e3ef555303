package pipeline

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// This file keeps an output from taking the place of a file that cannot be made again.

// A sourceFile is a file that the zone was read from.
type sourceFile struct {
	path string
	info fs.FileInfo
}

// checkOutputs refuses outputs that would replace a key, one another, or any of the zone's source files.
// The whole signed zone may replace the input, since it has all that the input had.
func (j *Job) checkOutputs(ctx context.Context, in Inputs, sideFiles ...string) error {
	refuse := func(message string) error {
		return diag.Newf("%s", message).At(j.Output, 0).Because(ErrOutputName, nil)
	}
	sideFiles = slices.DeleteFunc(sideFiles, func(path string) bool { return path == "" })
	for _, side := range sideFiles {
		if isSameFile(side, j.Input) || isSameFile(side, j.Previous) || in.includes(side) {
			return diag.Newf("the records for the parent would replace a file that the zone is read from").At(side, 0).Because(ErrSideFileName, nil)
		}
	}
	if j.Stream != nil {
		return nil
	}
	target := resolve(j.Output)
	if _, isKey := keyfile.ParseFileName(filepath.Base(target)); isKey {
		return refuse("the signed zone would take the place of a key")
	}
	// Windows drops the final dot of a file's name.
	if slices.ContainsFunc(sideFiles, func(side string) bool {
		return strings.TrimSuffix(resolve(side), ".") == strings.TrimSuffix(target, ".")
	}) {
		return refuse("the signed zone and the records for the parent would go to the same file")
	}
	switch {
	case j.DNSSECOnly && (isSameFile(j.Output, j.Input) || isSameFile(j.Output, j.Previous)):
		return refuse("the DNSSEC records alone would replace the whole zone")
	case in.includes(j.Output) && (!j.DNSSECOnly || !holdsOnlySigningOutput(ctx, j.Output, in.Zone)):
		return refuse("the output would replace a file that the zone includes")
	}
	return nil
}

func (in Inputs) includes(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && slices.ContainsFunc(in.included, func(file sourceFile) bool { return os.SameFile(file.info, info) })
}

func isSameFile(output, input string) bool {
	outputInfo, outputErr := os.Stat(output)
	inputInfo, inputErr := statInput(input)
	return outputErr == nil && inputErr == nil && outputInfo.Mode().IsRegular() && os.SameFile(outputInfo, inputInfo)
}

// statInput describes a file that is read. The shell may have opened it, as standard input.
func statInput(path string) (fs.FileInfo, error) {
	if path == "-" {
		return os.Stdin.Stat()
	}
	return os.Stat(path)
}

// holdsOnlySigningOutput reports whether an included file is empty, or is the DNSSEC records of an earlier run.
func holdsOnlySigningOutput(ctx context.Context, path string, of *zone.Zone) bool {
	includesMore := false
	z, err := zonefile.Read(ctx, path, zonefile.ReadOptions{
		Origin: of.Origin, Class: of.Class, Partial: true, OnInclude: func(string, fs.FileInfo) { includesMore = true },
	})
	if err != nil || includesMore {
		return false
	}
	split := dnssecSplit{origin: of.Origin, apexTypes: keyTypes}
	for node := range z.All() {
		for set := range node.RRsets() {
			if !split.isWritten(set) {
				return false
			}
		}
	}
	for range z.Signatures() {
		return true
	}
	return z.Len() == 0
}

// resolve returns the full path of a file, through any links that exist.
func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	} else if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		path = filepath.Join(folder, filepath.Base(path))
	}
	if full, err := filepath.Abs(path); err == nil {
		path = full
	}
	return path
}
