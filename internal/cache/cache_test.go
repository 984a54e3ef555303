package cache

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

func open(t *testing.T, path, zone string) *Cache {
	t.Helper()
	origin, err := dnsname.Parse(zone)
	if err != nil {
		t.Fatal(err)
	}
	c, err := Open(path, origin)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// fill stores an index of one segment, and its text.
func fill(t *testing.T, c *Cache, text string) *Index {
	t.Helper()
	// A segment without signatures has a Lasting that is zero, which is not the same as none.
	segment := Segment{Size: len(text), Checksum: Checksum{text[0]}, Lasting: &signer.Lasting{}, Proof: &verify.Proof{Nodes: 1}}
	index := &Index{Settings: [32]byte{1}, Keys: NewKeys(), Segments: []Segment{segment}}
	for _, err := range []error{c.StoreText(&segment, []byte(text)), c.Store(index)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	return index
}

func TestZonesShareAFolder(t *testing.T) {
	path, long := t.TempDir(), strings.Repeat(strings.Repeat(`\255`, 60)+".", 3)
	indexes := map[string]*Index{}
	for _, zone := range []string{".", "example.", `\.\./up.`, "a." + long, "b." + long} {
		indexes[zone] = fill(t, open(t, path, zone), zone)
	}
	for zone, want := range indexes {
		c := open(t, path, zone)
		if got := c.Index(want.Settings); !reflect.DeepEqual(got, want) || string(c.Text(&want.Segments[0], nil)) != zone || filepath.Dir(c.folder) != path {
			t.Errorf("%s in %s: got %+v", zone, c.folder, got)
		}
		if c.Index([32]byte{2}) != nil {
			t.Errorf("%s has an index for other settings", zone)
		}
	}
}

func TestADamagedIndexIsNotThere(t *testing.T) {
	c := open(t, t.TempDir(), "example.")
	fill(t, c, "text")
	sound := c.read(indexName, nil)
	for at := 0; at < len(sound); at += 7 {
		flipped := slices.Clone(sound)
		flipped[at] ^= 1
		for _, damaged := range [][]byte{flipped, sound[:at]} {
			if err := c.write(indexName, damaged); err != nil || c.readIndex() != nil {
				t.Fatalf("damage at %d is not seen: %v", at, err)
			}
		}
	}
}

func TestWhatAKilledRunLeftIsRemoved(t *testing.T) {
	path := t.TempDir()
	c := open(t, path, "example.")
	index := fill(t, c, "text")
	for _, name := range []string{segmentName(Checksum{9}), "half" + partialSuffix, "notes"} {
		if err := c.write(name, nil); err != nil {
			t.Fatal(err)
		}
	}
	var got []string
	files, _ := os.ReadDir(open(t, path, "example.").folder)
	for _, file := range files {
		got = append(got, file.Name())
	}
	if want := []string{".gitignore", segmentName(index.Segments[0].Checksum), indexName, "notes"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestACacheMayBeDeletedDuringARun(t *testing.T) {
	c := open(t, t.TempDir(), "example.")
	if err := os.RemoveAll(c.folder); err != nil {
		t.Fatal(err)
	}
	if index := fill(t, c, "text"); len(c.Text(&index.Segments[0], []byte("stale"))) > 0 {
		t.Error("there is text")
	}
}

func TestAChecksumDependsOnItsKeyAndAllOfTheText(t *testing.T) {
	sums, texts := map[Checksum]bool{}, []string{"", "\x00", "\x00\x00", "a", strings.Repeat("a", 99) + "b", strings.Repeat("a", 100)}
	for range 2 {
		summer, err := NewKeys().NewSummer()
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range slices.Repeat(texts, 2) {
			sums[summer.Sum([]byte(text))] = true
		}
	}
	if len(sums) != 2*len(texts) {
		t.Errorf("%d texts under two keys have %d checksums", len(texts), len(sums))
	}
}
