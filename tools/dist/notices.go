package main

import (
	"debug/buildinfo"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var licenceFile = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)([.-](md|txt))?$`)

// licenceNotices returns the licences of Go and of every module linked into the programs in a folder.
func licenceNotices(binDir string) ([]byte, error) {
	sources, err := linkedSources(binDir)
	if err != nil {
		return nil, err
	}
	notices := []byte("The sm-dnssec commands contain the following software, under these terms.\n" +
		// The Mozilla Public License (§3.2) requires this.
		"None of it is modified. To get the source of a module, run: go mod download NAME@VERSION\n")
	for _, title := range slices.Sorted(maps.Keys(sources)) {
		terms, err := readLicences(sources[title])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", title, err)
		}
		notices = fmt.Appendf(notices, "\n\n%s\n%s\n%s", title, strings.Repeat("=", len(title)), terms)
	}
	return notices, nil
}

// linkedSources maps the name and version of each part of the programs to the folder of its source.
func linkedSources(binDir string) (map[string]string, error) {
	programs, err := os.ReadDir(binDir)
	if err != nil {
		return nil, err
	}
	queries := map[string][]string{}
	for _, program := range programs {
		info, err := buildinfo.ReadFile(filepath.Join(binDir, program.Name()))
		if err != nil {
			return nil, err
		}
		queries["The Go standard library, "+info.GoVersion] = []string{"env", "GOROOT"}
		for _, module := range info.Deps {
			queries[module.Path+" "+module.Version] = []string{"list", "-m", "-f", "{{.Dir}}", module.Path}
		}
	}
	sources := map[string]string{}
	for title, args := range queries {
		dir, err := exec.Command("go", args...).Output()
		if err != nil {
			return nil, fmt.Errorf("finding the source of %s: %w", title, err)
		}
		sources[title] = strings.TrimSpace(string(dir))
	}
	return sources, nil
}

func readLicences(dir string) ([]byte, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var terms []byte
	for _, entry := range entries {
		if !licenceFile.MatchString(entry.Name()) {
			continue
		}
		text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return nil, err
		}
		terms = fmt.Appendf(terms, "\n%s", text)
	}
	if terms == nil {
		return nil, fmt.Errorf("%s has no licence file, and a release must carry one", dir)
	}
	return terms, nil
}
