package namedconf

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// The bounds of a configuration with all that it includes.
const (
	maxBytes = 64 << 20
	maxFiles = 200_000
)

// A File is a configuration with all that it includes.
type File struct {
	Statements []Statement // with each include replaced by what it names
	Paths      []string    // of the files that were read, in order
	// Dir is the folder from which paths count: the directory of the options, or else the file's own.
	Dir string
}

// Read reads a file and those that it includes. A relative include counts from Dir as far as that is
// known by then, as in BIND; if nothing is there, it counts from the file that names it.
func Read(ctx context.Context, path string) (*File, error) {
	r := reader{File: File{Dir: filepath.Dir(path)}, bytesLeft: maxBytes}
	var err error
	r.Statements, err = r.read(ctx, path, "", nil)
	if err != nil {
		return nil, err
	}
	return &r.File, nil
}

type reader struct {
	File
	bytesLeft int
	open      []fs.FileInfo // the chain of files that led here
}

// read returns the statements of one file. They stand in the block of the keyword within; include is nil for the first file.
func (r *reader) read(ctx context.Context, path, within string, include *Statement) ([]Statement, error) {
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	content, info, err := readAtMost(path, r.bytesLeft+1)
	switch {
	case err != nil && include == nil:
		return nil, diag.Newf("cannot read the configuration: %w", diag.WithoutPath(err)).At(path, 0)
	case err != nil:
		return nil, include.Problemf("cannot include %s: %w", path, diag.WithoutPath(err)).Hintf("relative paths count from %s", absolute(r.Dir))
	case len(content) > r.bytesLeft || len(r.Paths) == maxFiles:
		return nil, diag.Newf("the configuration has more than %d MiB or %d files", maxBytes>>20, maxFiles).At(path, 0).Hintf("see whether this is the right file")
	case slices.ContainsFunc(r.open, func(other fs.FileInfo) bool { return os.SameFile(info, other) }):
		return nil, include.Problemf("%s includes itself", path).Hintf("remove this include, or narrow its pattern")
	case len(r.open) == maxDepth:
		return nil, include.Problemf("includes are nested more than %d deep", maxDepth).Hintf("include the files from the first one")
	}
	r.bytesLeft -= len(content)
	r.Paths, r.open = append(r.Paths, path), append(r.open, info)
	defer func() { r.open = r.open[:len(r.open)-1] }()
	statements, err := Parse(content, path)
	if err != nil {
		return nil, err
	}
	return r.expand(ctx, statements, within)
}

func readAtMost(path string, limit int) ([]byte, fs.FileInfo, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, nil, err
	}
	content, err := io.ReadAll(io.LimitReader(f, int64(limit)))
	return content, info, err
}

func (r *reader) expand(ctx context.Context, statements []Statement, within string) ([]Statement, error) {
	expanded := statements[:0]
	if slices.ContainsFunc(statements, isInclude) {
		expanded = nil
	}
	for _, s := range statements {
		if isInclude(s) {
			included, err := r.include(ctx, s, within)
			if err != nil {
				return nil, err
			}
			expanded = append(expanded, included...)
			continue
		}
		if within == "options" && s.Keyword() == "directory" && len(s.Args()) == 1 {
			r.Dir = Resolve(filepath.Dir(r.Paths[0]), s.Args()[0].Text)
		}
		for i := range s.Values {
			if value := &s.Values[i]; value.Kind == Block {
				var err error
				value.Block, err = r.expand(ctx, value.Block, s.Keyword())
				if err != nil {
					return nil, err
				}
			}
		}
		expanded = append(expanded, s)
	}
	return expanded, nil
}

func isInclude(s Statement) bool {
	return s.Values[0].Kind == Word && strings.EqualFold(s.Values[0].Text, "include")
}

func (r *reader) include(ctx context.Context, s Statement, within string) (statements []Statement, err error) {
	if len(s.Args()) != 1 || s.Args()[0].Text == "" {
		return nil, s.Problemf("include takes one path").Hintf(`write: include "FILE";`)
	}
	pattern := s.Args()[0].Text
	paths, err := Glob(r.Dir, pattern)
	if err != nil {
		return nil, diag.From(err).At(s.File, s.Line())
	}
	if len(paths) == 0 {
		paths, _ = Glob(filepath.Dir(s.File), pattern) // the pattern has just proved well formed
	}
	// A pattern may match nothing, but only in a folder that is there. Reading anything else says why it cannot be read.
	if path := Resolve(r.Dir, pattern); len(paths) == 0 && (!isPattern(pattern) || !isPattern(filepath.Dir(pattern)) && !isReadable(filepath.Dir(path))) {
		paths = []string{path}
	}
	for _, path := range paths {
		included, err := r.read(ctx, path, within, &s)
		if err != nil {
			return nil, err
		}
		statements = append(statements, included...)
	}
	return statements, nil
}

func isReadable(path string) bool {
	f, err := os.Open(path)
	return err == nil && f.Close() == nil
}

func isPattern(path string) bool { return strings.ContainsAny(path, "*?[") }

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// Resolve returns a path of a configuration as it can be opened, given the folder from which it counts.
func Resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

var literal = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]", `\`, `[\\]`)

// Glob returns the paths that match a pattern, which counts from dir. As in a shell, a wildcard
// does not match the dot that starts a file's name: editors keep their locks and backups so.
func Glob(dir, pattern string) ([]string, error) {
	paths, err := filepath.Glob(Resolve(literal.Replace(filepath.ToSlash(dir)), pattern))
	if errors.Is(err, filepath.ErrBadPattern) {
		return nil, diag.Newf("the pattern is malformed").Hintf("it may have *, ? and sets such as [a-z]")
	}
	if !strings.HasPrefix(filepath.Base(pattern), ".") {
		paths = slices.DeleteFunc(paths, func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") })
	}
	return paths, err
}
