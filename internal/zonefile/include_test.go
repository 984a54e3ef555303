package zonefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func including(files map[string]string) ReadOptions {
	opts, system := example(), fstest.MapFS{}
	for name, text := range files {
		system[name] = &fstest.MapFile{Data: []byte(text)}
	}
	opts.Includes = system
	return opts
}

func TestIncludesComeFromTheGivenFileSystem(t *testing.T) {
	opts := including(map[string]string{"parts/a": "a TXT a\n$INCLUDE b sub", "b": "b TXT bb", "loop": "$INCLUDE ./loop"})
	var included []string
	opts.OnInclude = func(name string, info fs.FileInfo) { included = append(included, fmt.Sprint(name, " ", info.Size())) }
	z := readText(preamble+"$INCLUDE ./parts/a", opts).must(t)
	sameLines(t, "the zone", body(z), "a.example. 300 TXT \"a\"\nb.sub.example. 300 TXT \"bb\"")
	if !slices.Equal(included, []string{"parts/a 22", "b 8"}) {
		t.Errorf("the included files are %q", included)
	}
	expect(t, readText(preamble+"$INCLUDE loop", opts).errors, "loop:1: …include itself")
	if _, err := Parse(t.Context(), strings.NewReader(preamble+"$INCLUDE c"), "z", opts); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the cause is lost: %v", err)
	}
}

func TestOnlyReadOpensTheHostsFiles(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("part", "a TXT a")
	dir.Write("sub/zone", fmt.Sprintf("%s$INCLUDE ../part\n$INCLUDE \"%s\" b", preamble, dir.Join("part")))
	t.Chdir(dir.Join("sub"))
	part, _ := os.Stat(dir.Join("part"))
	opts, count := ReadOptions{Origin: mustName("example.")}, 0
	opts.OnInclude = func(_ string, info fs.FileInfo) {
		if os.SameFile(info, part) {
			count++
		}
	}
	if _, err := Parse(t.Context(), strings.NewReader(dir.Read("sub/zone")), "z", opts); !errors.Is(err, ErrNoIncludes) || count != 0 {
		t.Errorf("without a file system, %d files are read, and the error is %v", count, err)
	}
	sameLines(t, "the zone", body(readFile("zone", opts).must(t)), "a.example. 300 TXT \"a\"\na.b.example. 300 TXT \"a\"")
	if count != 2 {
		t.Errorf("the file is reported %d times", count)
	}
}
