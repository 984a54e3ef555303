package algorithm

import (
	"errors"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm2"
)

func failingSelfTest() error { return selftest.Failure("a stand-in") }

func TestEverythingPassesItsSelfTest(t *testing.T) {
	for _, a := range All() {
		if err := a.SelfTest(); err != nil {
			t.Errorf("%s: %v", a.Mnemonic, err)
		}
	}
	for _, d := range Digests() {
		if err := d.CheckUsable(); err != nil && d.Status != Retired {
			t.Errorf("%s: %v", d.Name, err)
		}
	}
}

func TestAFailedSelfTestStopsEveryUseOfAKey(t *testing.T) {
	key := generate(t, Default(), 0)
	faultyScheme, a := *sm2.Scheme, *Default()
	faultyScheme.HashSelfTest = failingSelfTest
	a.scheme = batchScheme(&faultyScheme, integerFormat)
	_, errGenerate := a.Generate(seeded(), 0)
	_, errParse := a.ParsePrivate(key.Fields())
	_, errVerifier := a.NewVerifier(key.Public(), 0)
	_, errBelow := faultyScheme.NewVerifier((*[ecsig.PublicSize]byte)(key.Public()), 0)
	for i, err := range []error{a.SelfTest(), errGenerate, errParse, errVerifier, errBelow} {
		if !errors.Is(err, ErrSelfTest) {
			t.Errorf("call %d: got %v", i, err)
		}
	}
}

func TestAFailedSelfTestGivesNoDigest(t *testing.T) {
	d := *DigestByNumber(digestSM3)
	d.hash.selfTest = failingSelfTest
	if err := d.CheckUsable(); !errors.Is(err, ErrSelfTest) {
		t.Errorf("got %v", err)
	}
	defer func() {
		if err, _ := recover().(error); !errors.Is(err, ErrSelfTest) {
			t.Errorf("Sum ended with %v", err)
		}
	}()
	d.Sum(nil)
}
