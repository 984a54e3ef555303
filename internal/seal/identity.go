package seal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"filippo.io/age"
	"filippo.io/age/armor"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// ErrWrongPassphrase is the reason why an identity under a passphrase does not open.
const ErrWrongPassphrase diag.Reason = "wrong-identity-passphrase"

const identityPrefix = "AGE-SECRET-KEY-"

// Identities open boxes. They are safe for concurrent use.
type Identities []identity

// An identity keeps its secret in a closure, where printing cannot reach it.
type identity struct {
	recipient string
	unwrap    func([]*age.Stanza) ([]byte, error)
}

// IsIdentity reports whether a text holds an identity in clear, and so must not be shown.
func IsIdentity(text string) bool { return strings.Contains(text, identityPrefix) }

// NewIdentity returns the content of an identity file, as age-keygen writes it, and the
// recipient. Unless the passphrase is empty, the content is encrypted with it.
func NewIdentity(now time.Time, passphrase []byte) (content []byte, recipient string, err error) {
	id, err := age.GenerateX25519Identity()
	if err != nil {
		return nil, "", err
	}
	recipient = id.Recipient().String()
	content = fmt.Appendf(nil, "# created: %s\n# public key: %s\n%s\n", now.Format(time.RFC3339), recipient, id)
	if len(passphrase) > 0 {
		content, err = protect(content, passphrase)
	}
	return content, recipient, err
}

// protect gives armored text, so that the identity still fits into a variable.
func protect(content, passphrase []byte) ([]byte, error) {
	recipient, err := age.NewScryptRecipient(string(passphrase))
	if err != nil {
		return nil, err
	}
	ciphertext, err := encrypt(content, recipient)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	w := armor.NewWriter(&text)
	_, err = w.Write(ciphertext)
	err = errors.Join(err, w.Close())
	return text.Bytes(), err
}

// ParseIdentities reads an identity file. It calls passphrase once if the file is encrypted, and otherwise not at all.
func ParseIdentities(content []byte, passphrase func() ([]byte, error)) (Identities, error) {
	var ciphertext io.Reader
	if bytes.HasPrefix(content, []byte("age-encryption.org/")) {
		ciphertext = bytes.NewReader(content)
	} else if text := zonefile.Decode(content); bytes.Contains(text, []byte(armor.Header)) {
		ciphertext = armor.NewReader(bytes.NewReader(text))
	}
	if ciphertext != nil {
		var err error
		content, err = unlock(ciphertext, passphrase)
		if err != nil {
			return nil, err
		}
	}
	// Words, not lines, as a CI system may have joined the lines of a secret.
	var identities Identities
	for _, word := range strings.FieldsFunc(string(withoutRetired(zonefile.Decode(content))), func(r rune) bool { return r <= ' ' }) {
		if !strings.HasPrefix(word, identityPrefix) {
			continue
		}
		if id, err := age.ParseX25519Identity(word); err == nil {
			identities = append(identities, identity{id.Recipient().String(), id.Unwrap})
		} else if id, err := age.ParseHybridIdentity(word); err == nil {
			identities = append(identities, identity{id.Recipient().String(), id.Unwrap})
		} else {
			return nil, diag.Newf("the identity is mistyped or cut short")
		}
	}
	if len(identities) == 0 {
		return nil, diag.Newf("there is no age identity here").
			Hintf("an identity is a line that starts with %s; SSH keys and age's plugins are not supported", identityPrefix)
	}
	return identities, nil
}

// withoutRetired drops the identities that have been turned into comments.
func withoutRetired(text []byte) []byte {
	for _, comment := range []string{"#", "# "} {
		text = bytes.ReplaceAll(text, []byte(comment+identityPrefix), []byte("#"))
	}
	return text
}

func unlock(ciphertext io.Reader, ask func() ([]byte, error)) ([]byte, error) {
	passphrase, err := ask()
	if err != nil {
		return nil, err
	}
	wrong := diag.Newf("the passphrase does not open the identity").Because(ErrWrongPassphrase, nil)
	id, err := age.NewScryptIdentity(string(passphrase))
	if err != nil {
		return nil, wrong
	}
	content, err := decrypt(ciphertext, id)
	if _, noMatch := errors.AsType[*age.NoIdentityMatchError](err); noMatch {
		return nil, wrong
	} else if err != nil {
		return nil, diag.Newf("the encrypted identity is damaged or cut short")
	}
	return content, nil
}
