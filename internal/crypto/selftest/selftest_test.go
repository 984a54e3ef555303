package selftest

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

func TestSHAPasses(t *testing.T) {
	if err := SHA(); err != nil {
		t.Error(err)
	}
}

func TestHashFindsAFaultAtEachPaddingEdge(t *testing.T) {
	wrongAt := func(length int) func([]byte) []byte {
		return func(message []byte) []byte {
			if len(message) == length {
				message = append(message, 0)
			}
			sum := sha256.Sum256(message)
			return sum[:]
		}
	}
	answer := make([]byte, sha256.Size)
	for _, message := range Messages() {
		subtle.XORBytes(answer, answer, wrongAt(-1)(message))
	}
	if err := Hash("right", hex.EncodeToString(answer), wrongAt(-1)); err != nil {
		t.Fatal(err)
	}
	for _, length := range []int{0, 55, 56, 63, 64, 65, 111, 112, 119, 120, 127, 128, 129} {
		if err := Hash("wrong", hex.EncodeToString(answer), wrongAt(length)); !errors.Is(err, ErrFailed) {
			t.Errorf("wrong at length %d: got %v", length, err)
		}
	}
}

func TestAFailureKeepsItsCodeAndHint(t *testing.T) {
	err := fmt.Errorf("signing: %w", Failure("SM3"))
	if p := diag.From(err); !errors.Is(err, ErrFailed) || p.Code != "self-test-failed" || p.Hint == "" || !strings.Contains(p.Message, "SM3") {
		t.Errorf("got %+v", p)
	}
}

func TestRequirePanicsWithTheFailure(t *testing.T) {
	Require(nil)
	defer func() {
		if err, _ := recover().(error); !errors.Is(err, ErrFailed) {
			t.Errorf("got %v", err)
		}
	}()
	Require(Failure("SM3"))
}
