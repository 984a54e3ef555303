package scan

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const (
	stateHeader = "; For each child, when its last request was signed; and since when, and for what, silent servers hold up the next.\n"
	timeLayout  = "20060102150405"
	noTime      = "-"
	// keptFor is how long a child that has left the zone is remembered. It may only be on hold.
	keptFor = 365 * 24 * time.Hour
)

// A memory is what one scan tells the next about a child.
type memory struct {
	signed time.Time // of the newest records that its servers agreed on
	held   hold
}

// A hold is a request that waits for silent servers.
type hold struct {
	cause string
	since time.Time
}

func causeOf(wanted zone.RRset, silent []string) string {
	sum := sha256.Sum256(fmt.Append(nil, dsset.Fingerprint(wanted), silent))
	return fmt.Sprintf("%x", sum[:8])
}

// A state is the file of all memories, with a line for each: NAME SIGNED [SINCE CAUSE].
type state struct {
	path     string
	memories map[string]memory
}

func keyOf(name dnsname.Name) string { return dnsname.Name(name.AppendLower(nil)).String() }

func (s *state) of(name dnsname.Name) memory { return s.memories[keyOf(name)] }

func readState(dir string, parent dnsname.Name) (*state, error) {
	s := &state{filepath.Join(dir, "cds-"+parent.FileText()+"state"), map[string]memory{}}
	content, err := os.ReadFile(s.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, diag.Newf("cannot read the file: %w", diag.WithoutPath(err)).At(s.path, 0)
	}
	number := 0
	for line := range strings.Lines(string(zonefile.Decode(content))) {
		number++
		fields := strings.Fields(line)
		if len(fields) == 0 || strings.HasPrefix(fields[0], ";") {
			continue
		}
		m, ok := parseMemory(fields[1:])
		if !ok {
			return nil, diag.Newf("this is not a child's name and the time of its last request").At(s.path, number).
				Hintf("restore the file; or remove the line, which lets that child's old requests in once")
		}
		s.memories[fields[0]] = m
	}
	return s, nil
}

func parseMemory(fields []string) (m memory, ok bool) {
	if len(fields) != 1 && len(fields) != 3 {
		return m, false
	}
	var signedErr, sinceErr error
	if fields[0] != noTime {
		m.signed, signedErr = time.Parse(timeLayout, fields[0])
	}
	if len(fields) == 3 {
		m.held.since, sinceErr = time.Parse(timeLayout, fields[1])
		m.held.cause = fields[2]
	}
	return m, signedErr == nil && sinceErr == nil
}

func (m memory) String() string {
	text := noTime
	if !m.signed.IsZero() {
		text = m.signed.UTC().Format(timeLayout)
	}
	if m.held.cause != "" {
		text += " " + m.held.since.UTC().Format(timeLayout) + " " + m.held.cause
	}
	return text
}

func (s *state) write(children []*child, now time.Time) error {
	maps.DeleteFunc(s.memories, func(_ string, m memory) bool { return now.Sub(m.signed) > keptFor })
	for _, c := range children {
		s.memories[keyOf(c.node.Name())] = c.memory
	}
	file, err := atomicfile.Create(s.path)
	if err != nil {
		return err
	}
	defer file.Discard()
	w := bufio.NewWriter(file)
	fmt.Fprint(w, stateHeader)
	for _, name := range slices.Sorted(maps.Keys(s.memories)) {
		if m := s.memories[name]; m != (memory{}) {
			fmt.Fprintln(w, name, m)
		}
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return atomicfile.Commit(file)
}
