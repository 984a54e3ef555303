package secret64

import (
	"encoding/base64"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestSecretBase64AgreesWithTheStandardLibrary(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	for size := range 200 {
		secret := make([]byte, size)
		_, _ = random.Read(secret)
		text := Encode(secret)
		if decoded, ok := Decode(text); text != base64.StdEncoding.EncodeToString(secret) || !ok || !slices.Equal(decoded, secret) {
			t.Errorf("%x gives %s and then %x", secret, text, decoded)
		}
	}
	texts := []string{"A", "AA", "AAA", "A===", "AA=", "AAA==", "AA==AA==", "AAAA="}
	for c := range 256 {
		if !strings.ContainsRune(" \t\r\n", rune(c)) {
			texts = append(texts, "AAA"+string([]byte{byte(c)}))
		}
	}
	for _, text := range texts {
		_, err := base64.StdEncoding.DecodeString(text)
		if _, ok := Decode(text); ok != (err == nil) {
			t.Errorf("%q: ok is %t", text, ok)
		}
	}
}
