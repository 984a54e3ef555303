package config

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
)

// sortedZones returns the zones in canonical order, and reports those that would get in each other's way.
func (l *loader) sortedZones() []*Zone {
	order := make([]int, len(l.zones))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(strings.Compare(l.zones[a].sortKey, l.zones[b].sortKey), a-b) })
	zones, distinct := make([]*Zone, 0, len(order)), make([]*declaredZone, 0, len(order))
	for _, i := range order {
		z := &l.zones[i]
		if last := len(distinct) - 1; last >= 0 && distinct[last].sortKey == z.sortKey {
			l.reportRepeat(z, distinct[last])
			continue
		}
		zones, distinct = append(zones, z.Zone), append(distinct, z)
	}
	l.checkPaths(distinct)
	return zones
}

func (l *loader) reportRepeat(z, first *declaredZone) {
	if z.view != first.view {
		l.add(z.at.Problemf("the zone %s is in two views, %s and %s (%s), and a name has one set of keys", z.Name, quote(z.view), quote(first.view), place(first.at)).
			Hintf("if the views serve the same data, use in-view; if not, give one dnssec-policy none; here, " +
				"and put it in a second configuration with its own state-directory and output-directory"))
		return
	}
	l.add(z.at.Problemf("the zone %s is given twice, first at %s with the file %s, and the two would share their state and output", z.Name, place(first.at), first.File).
		Hintf("keep one of them; a file that has a zone statement must not match a zone-files pattern"))
}

// A location is a file's real folder and its name there.
type location struct{ dir, name string }

// realDirs finds folders behind their symbolic links, each once.
type realDirs map[string]string

func (r realDirs) of(dir string) string {
	if resolved, isKnown := r[dir]; isKnown {
		return resolved
	}
	resolved, err := filepath.Abs(dir)
	if err != nil {
		resolved = dir
	}
	if target, err := filepath.EvalSymlinks(resolved); err == nil {
		resolved = target
	} else if parent := filepath.Dir(resolved); parent != resolved {
		resolved = filepath.Join(r.of(parent), filepath.Base(resolved)) // a run may yet make it
	}
	r[dir] = resolved
	return resolved
}

// locate ignores the case of the name, as some file systems do.
func (r realDirs) locate(path string) location {
	dir, name := filepath.Split(path)
	return location{r.of(dir), strings.ToLower(name)}
}

// checkPaths reports what a run would write over.
func (l *loader) checkPaths(zones []*declaredZone) {
	dirs, written := realDirs{}, make(map[location]*declaredZone, 2*len(zones))
	for _, z := range zones {
		name := z.FileName()
		for _, target := range []location{{dirs.of(z.StateDirectory), strings.ToLower(name)}, {dirs.of(z.OutputDirectory), strings.ToLower(name) + ".signed"}} {
			if other := written[target]; other != nil {
				l.add(z.at.Problemf("the zones %s and %s would both write to %s", z.Name, other.Name, filepath.Join(target.dir, target.name)).
					Hintf("keep the state-directory apart from the output-directory"))
			}
			written[target] = z
		}
	}
	checkSource := func(path string) {
		if z := written[dirs.locate(path)]; z != nil {
			l.add(z.at.Problemf("the state or the output of the zone %s would overwrite the source file %s", z.Name, path).
				Hintf("name the unsigned zone as the file, and keep sources out of the state-directory and the output-directory"))
		}
	}
	for _, z := range zones {
		checkSource(z.File)
		if z.OtherSignerKeys != "" {
			checkSource(z.OtherSignerKeys)
		}
	}
	for _, path := range l.file.Paths {
		checkSource(path)
	}
}
