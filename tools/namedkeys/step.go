package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A step is the key folder and the served zone at one moment.
type step struct {
	now    time.Time
	files  map[string]string
	served string
}

func (s *server) observe(ctx context.Context) (step, error) {
	served, err := s.transfer(ctx)
	if err != nil {
		return step{}, err
	}
	paths, err := filepath.Glob(s.path("keys/K*"))
	if err != nil {
		return step{}, err
	}
	files := map[string]string{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			return step{}, err
		}
		files[filepath.Base(path)] = string(content)
	}
	return step{time.Now().UTC(), files, served}, nil
}

// same tells whether two steps differ in no more than the clock, the serial and renewed signatures.
func (s step) same(other step) bool {
	return maps.Equal(s.files, other.files) && slices.Equal(s.apex(), other.apex())
}

// apex returns the keys and CDS records at the apex, and which key signs which of its RRsets.
func (s step) apex() []string {
	var facts []string
	var origin string
	for line := range strings.Lines(s.served) {
		fields := strings.Fields(line)
		if len(fields) < 5 {
			continue
		}
		if fields[3] == "SOA" {
			origin = fields[0]
		}
		if fields[0] != origin {
			continue
		}
		switch fields[3] {
		case "DNSKEY", "CDS", "CDNSKEY":
			facts = append(facts, strings.Join(fields[3:], " "))
		case "RRSIG":
			facts = append(facts, fields[4]+" signed by "+fields[10])
		}
	}
	slices.Sort(facts)
	return facts
}

// A key is the first word of each field of a .state file, and the key's tag.
type key struct {
	tag    string
	fields map[string]string
}

func (s step) keys() []key {
	var keys []key
	for _, name := range slices.Sorted(maps.Keys(s.files)) {
		base, ok := strings.CutSuffix(name, ".state")
		if !ok {
			continue
		}
		k := key{base[strings.LastIndex(base, "+")+1:], map[string]string{}}
		for line := range strings.Lines(s.files[name]) {
			if words := strings.Fields(line); len(words) > 1 {
				k.fields[strings.TrimSuffix(words[0], ":")] = words[1]
			}
		}
		// Under a CSK policy, named gives a retiring ZSK a DS state that nothing can ever confirm.
		if k.fields["KSK"] == "no" {
			delete(k.fields, "DSState")
		}
		keys = append(keys, k)
	}
	return keys
}

// settled tells whether there are keys, and every record of each has reached the key's goal.
func (s step) settled() bool {
	keys := s.keys()
	for _, k := range keys {
		for name, value := range k.fields {
			if strings.HasSuffix(name, "State") && value != k.fields["GoalState"] {
				return false
			}
		}
	}
	return len(keys) > 0
}

// save replaces dir by a numbered folder for each step.
func save(dir string, steps []step) error {
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	for i, s := range steps {
		files := map[string]string{"now": s.now.Format("20060102150405\n"), "served.zone": s.served}
		for name, content := range s.files {
			files[filepath.Join("keys", name)] = content
		}
		for name, content := range files {
			path := filepath.Join(dir, fmt.Sprintf("%02d", i+1), name)
			if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o644)); err != nil {
				return err
			}
		}
	}
	return nil
}
