package seal

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"filippo.io/age"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func newIdentity(t testing.TB) (ids Identities, content, recipient string) {
	t.Helper()
	text, recipient, err := NewIdentity(time.Now(), nil)
	ids, parseErr := ParseIdentities(text, nil)
	if err != nil || parseErr != nil {
		t.Fatal(err, parseErr)
	}
	return ids, string(text), recipient
}

func TestEachRecipientOpensAndNoOther(t *testing.T) {
	first, _, a := newIdentity(t)
	second, _, b := newIdentity(t)
	stranger, _, _ := newIdentity(t)
	box, err := Encrypt([]byte("secret"), []string{a, b, a})
	if err != nil || !slices.Equal(box.Recipients, []string{a, b}) {
		t.Fatal(box.Recipients, err)
	}
	for _, ids := range []Identities{first, second, slices.Concat(stranger, second)} {
		if secret, err := box.Open(ids); string(secret) != "secret" {
			t.Errorf("%q, %v", secret, err)
		}
	}
	if _, err := box.Open(stranger); !errors.Is(err, ErrWrongIdentity) {
		t.Error(err)
	}
}

func TestOpeningCostsOneKeyExchange(t *testing.T) {
	_, _, other := newIdentity(t)
	stranger, _, _ := newIdentity(t)
	ids, _, recipient := newIdentity(t)
	box, _ := Encrypt(nil, []string{other, recipient})
	var counted Identities
	tries := 0
	for _, id := range slices.Concat(stranger, ids) {
		counted = append(counted, identity{id.recipient, func(stanzas []*age.Stanza) ([]byte, error) {
			tries += len(stanzas)
			return id.unwrap(stanzas)
		}})
	}
	if _, err := box.Open(counted); err != nil || tries != 1 {
		t.Errorf("%d tries, %v", tries, err)
	}
}

func TestAnyDamageIsFound(t *testing.T) {
	ids, _, recipient := newIdentity(t)
	_, _, added := newIdentity(t)
	box, _ := Encrypt([]byte("secret"), []string{recipient})
	for i := range box.Ciphertext {
		flipped := slices.Clone(box.Ciphertext)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{flipped, box.Ciphertext[:i]} {
			if _, err := (Box{box.Recipients, damaged}).Open(ids); err == nil || !strings.Contains(err.Error(), "damaged") {
				t.Fatalf("at octet %d: %v", i, err)
			}
		}
	}
	for _, list := range [][]string{nil, {added}, {recipient, added}} {
		if _, err := (Box{list, box.Ciphertext}).Open(ids); err == nil || !strings.Contains(err.Error(), "not those") {
			t.Errorf("with the list %v: %v", list, err)
		}
	}
}

func TestBothWaysWithAge(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Run("age-keygen", "-o", "identity")
	recipient := dir.Run("age-keygen", "-y", "identity")
	box, _ := Encrypt([]byte("secret"), []string{recipient})
	dir.Write("ours", string(box.Ciphertext))
	dir.Write("clear", dir.Run("age", "-d", "-i", "identity", "ours"))
	dir.Run("age", "-r", recipient, "-o", "theirs", "clear")
	ids, err := ParseIdentities([]byte(dir.Read("identity")), nil)
	if secret, openErr := (Box{Ciphertext: []byte(dir.Read("theirs"))}).Open(ids); string(secret) != "secret" {
		t.Errorf("%q, %v, %v", secret, err, openErr)
	}
}

func TestPostQuantumIdentity(t *testing.T) {
	id, _ := age.GenerateHybridIdentity()
	ids, err := ParseIdentities([]byte(id.String()), nil)
	box, _ := Encrypt([]byte("secret"), []string{id.Recipient().String()})
	if secret, openErr := box.Open(ids); string(secret) != "secret" {
		t.Errorf("%q, %v, %v", secret, err, openErr)
	}
	if _, _, classic := newIdentity(t); CheckRecipients([]string{id.Recipient().String(), classic}) == nil {
		t.Error("a classic recipient may weaken a post-quantum one")
	}
}

func TestIdentityUnderAPassphrase(t *testing.T) {
	_, content, recipient := newIdentity(t)
	cheap, _ := age.NewScryptRecipient("right")
	cheap.SetWorkFactor(4)
	locked, _ := encrypt([]byte(content), cheap)
	with := func(content []byte, passphrase string) (Identities, error) {
		return ParseIdentities(content, func() ([]byte, error) { return []byte(passphrase), nil })
	}
	if ids, err := with(locked, "right"); err != nil || ids[0].recipient != recipient {
		t.Error(err)
	}
	if _, err := with(locked, "wrong"); !errors.Is(err, ErrWrongPassphrase) {
		t.Error(err)
	}
	if _, err := with(locked[:len(locked)-1], "right"); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Error(err)
	}
}

func TestFormsOfAnIdentity(t *testing.T) {
	_, content, recipient := newIdentity(t)
	secret := strings.Split(content, "\n")[2]
	for _, text := range []string{secret, " " + secret + "\r\n", strings.ReplaceAll(content, "\n", " "), "\ufeff" + secret} {
		if ids, err := ParseIdentities([]byte(text), nil); err != nil || ids[0].recipient != recipient || IsIdentity(fmt.Sprintf("%+v %#v", ids, ids)) {
			t.Error(err)
		}
	}
	for _, text := range []string{secret[:len(secret)-1], "# " + secret, recipient, ""} {
		if _, err := ParseIdentities([]byte(text), nil); err == nil || IsIdentity(err.Error()) {
			t.Error(err)
		}
	}
	for _, text := range []string{secret, recipient[:len(recipient)-1], "ssh-ed25519 AAAA", "", recipient + "\n#"} {
		if err := CheckRecipients([]string{text}); !errors.Is(err, ErrRecipient) || IsIdentity(err.Error()) {
			t.Error(err)
		}
	}
}
