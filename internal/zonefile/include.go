package zonefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// include opens the file of an $INCLUDE line. After a fatal problem, reading cannot go on.
func (c *cutter) include() (problem, fatal *diag.Problem) {
	if problem = c.checkArguments(1, 2, `$INCLUDE FILE [ORIGIN], with a name that has spaces in quotes`); problem != nil {
		return problem, nil
	}
	if len(c.sources) > maxIncludeDepth {
		return nil, diag.Newf("$INCLUDE is nested deeper than the limit of %d files", maxIncludeDepth)
	}
	path := string(c.tokens[1].Text)
	file, err := os.Open(path)
	if err != nil {
		return c.cannotInclude(path, err), nil
	}
	if problem = c.enterFile(file); problem != nil {
		file.Close()
		problem.Message = "$INCLUDE " + show([]byte(path)) + ": " + problem.Message
	}
	return problem, nil
}

func (c *cutter) cannotInclude(path string, err error) *diag.Problem {
	problem := diag.Newf("$INCLUDE %q: %s", path, cannotRead(err).Message)
	if !errors.Is(err, fs.ErrNotExist) || filepath.IsAbs(path) {
		return problem
	}
	folder := filepath.Dir(c.sources[len(c.sources)-1].name)
	if _, err := os.Stat(filepath.Join(folder, path)); err == nil {
		return problem.Hintf("the path is taken from the current folder, as in BIND; run the command in %s", folder)
	}
	return problem.Hintf("the path is taken from the current folder, as in BIND")
}

func (c *cutter) enterFile(file *os.File) *diag.Problem {
	s, problem := newSource(file, file.Name(), c.blockSize)
	if problem != nil {
		return problem
	}
	if slices.ContainsFunc(c.sources, func(open *source) bool { return os.SameFile(open.info, s.info) }) {
		return diag.Newf("the file is already being read, so it would include itself without end").Hintf("remove the loop")
	}
	s.file, s.outer = file, c.clone()
	if len(c.tokens) > 2 {
		if problem = c.setOrigin(c.tokens[2]); problem != nil {
			return problem
		}
	}
	c.sources = append(c.sources, s)
	return nil
}

// leaveFile returns to the including file, with its origin and owner. TTLs carry on, as in BIND.
func (c *cutter) leaveFile() {
	s := c.sources[len(c.sources)-1]
	c.sources = c.sources[:len(c.sources)-1]
	if s.file != nil {
		s.file.Close()
		s.outer.ttl, s.outer.ttlSource = c.ttl, c.ttlSource
		c.scope = s.outer
	}
}

func (c *cutter) close() {
	for len(c.sources) > 0 {
		c.leaveFile()
	}
}
