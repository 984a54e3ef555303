package sm4

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestExampleOfTheStandard(t *testing.T) {
	key, _ := hex.DecodeString("0123456789abcdeffedcba9876543210")
	c, err := NewCipher(key)
	if err != nil {
		t.Fatal(err)
	}
	block := make([]byte, BlockSize)
	c.Encrypt(block, key)
	if got := hex.EncodeToString(block); got != "681edf34d206965e86b3e94f536e4246" {
		t.Errorf("got %s", got)
	}
}

func TestDecryptsWhatOpenSSLEncrypts(t *testing.T) {
	dir, random := testenv.NewDir(t), rand.NewChaCha8([32]byte{})
	key, plain := make([]byte, KeySize), make([]byte, 64*BlockSize) // enough to meet every entry of the S-box
	_, _ = random.Read(key)
	_, _ = random.Read(plain)
	dir.Write("clear", string(plain))
	dir.Run("openssl", "enc", "-sm4-ecb", "-nopad", "-K", hex.EncodeToString(key), "-in", "clear", "-out", "encrypted")
	text, _ := os.ReadFile(dir.Join("encrypted"))
	c, _ := NewCipher(key)
	for i := 0; i < len(text); i += BlockSize {
		c.Decrypt(text[i:], text[i:])
	}
	if !bytes.Equal(text, plain) {
		t.Error("the texts differ")
	}
}
