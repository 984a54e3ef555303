package keystore

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// generate draws from a stream that is the same in each call, so that every key starts out as a collision.
func generate(dir testenv.Dir, tags TagRange, wrap func(io.Reader) io.Reader) (*keyfile.Key, error) {
	spec := Spec{
		Owner: dnsname.Root(), Class: rr.IN, Type: rr.DNSKEY, Flags: rr.FlagZone, Protocol: rr.ProtocolDNSSEC,
		Algorithm: algorithm.ForKey(15, nil), Tags: tags,
	}
	spec.Rand = rand.NewChaCha8([32]byte{})
	if wrap != nil {
		spec.Rand = wrap(spec.Rand)
	}
	return NewFolder(dir.Path).Generate(context.Background(), spec)
}

func firstTag(t *testing.T, dir testenv.Dir, wrap func(io.Reader) io.Reader) uint16 {
	t.Helper()
	key, err := generate(dir, TagRange{}, wrap)
	if err != nil {
		t.Fatal(err)
	}
	return key.Data.Tag()
}

func TestTakenTagsAreAvoided(t *testing.T) {
	tag := firstTag(t, testenv.NewDir(t), nil)
	for name, collides := range map[string]bool{
		fmt.Sprintf("K.+015+%05d.key", tag):        true,
		fmt.Sprintf("K.+008+%d.private", tag):      true,
		fmt.Sprintf("K.+015+%05d.key", tag+128):    true,
		fmt.Sprintf("K.+015+%05d.key", tag-128):    true,
		fmt.Sprintf("K.+015+%05d.key", tag+1):      false,
		fmt.Sprintf("Kother.+015+%05d.state", tag): false,
	} {
		dir := testenv.NewDir(t)
		dir.Write(name, "")
		if got := firstTag(t, dir, nil); (got != tag) != collides {
			t.Errorf("beside %s, the tag is %d", name, got)
		}
	}
}

func TestTagInAFileCountsWhateverItsName(t *testing.T) {
	first, dir := testenv.NewDir(t), testenv.NewDir(t)
	tag := firstTag(t, first, nil)
	dir.Write("K.+015+00001.key", strings.Replace(first.Read(fmt.Sprintf("K.+015+%05d.key", tag)), " 256 ", " 384 ", 1))
	if firstTag(t, dir, nil) == tag {
		t.Error("the new key has the plain tag of a revoked one")
	}
}

// A rival takes a tag while a key is being drawn.
type rival struct {
	io.Reader
	take func()
}

func (r rival) Read(p []byte) (int, error) {
	r.take()
	return r.Reader.Read(p)
}

func TestTagTakenInTheMeantimeIsAvoided(t *testing.T) {
	tag, dir := firstTag(t, testenv.NewDir(t), nil), testenv.NewDir(t)
	take := func() { dir.Write(fmt.Sprintf("K.+013+%05d.key", tag), "") }
	if firstTag(t, dir, func(r io.Reader) io.Reader { return rival{r, take} }) == tag {
		t.Error("the new key has the rival's tag")
	}
}

func TestRangeIsKeptAndItsEndIsAnError(t *testing.T) {
	dir, tags := testenv.NewDir(t), TagRange{1000, 1255}
	key, err := generate(dir, tags, nil)
	if err != nil || key.Data.Tag() < 1000 || key.Data.Tag() > 1127 {
		t.Fatalf("got %v, %v", key, err)
	}
	for tag := 1000; tag <= 1127; tag++ {
		dir.Write(fmt.Sprintf("K.+013+%05d.key", tag), "")
	}
	if _, err := generate(dir, tags, nil); err == nil || !strings.Contains(err.Error(), "no key tag from 1000 to 1255 is free") {
		t.Errorf("got %v", err)
	}
}
