// Package seal encrypts the secrets of keys with age (age-encryption.org/v1). It takes age's
// own recipients and identities alone: those of plugins would have a file choose a program to run.
package seal

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"

	"filippo.io/age"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// The reasons of this package's problems.
const (
	ErrRecipient     diag.Reason = "bad-recipient"
	ErrWrongIdentity diag.Reason = "wrong-identity"
)

// listStanza is the type of an entry in age's header that holds the hash of the list of recipients. age
// authenticates its header and passes over entries that it does not know, so the list cannot be changed
// without the secret. A successor can therefore be encrypted to the same recipients.
const listStanza = "sm-dnssec-recipients"

// A Box is an encrypted secret.
type Box struct {
	Recipients []string // in the order of their entries in the header; not to be trusted before Open has succeeded
	Ciphertext []byte   // an age file
}

// CheckRecipients returns nil if a secret can be encrypted to all of these.
func CheckRecipients(recipients []string) error {
	_, err := Encrypt(nil, recipients)
	return err
}

// Encrypt returns a box that the identity of any of the recipients opens.
func Encrypt(secret []byte, recipients []string) (Box, error) {
	var box Box
	var parsed []age.Recipient
	for _, text := range recipients {
		text = strings.TrimSpace(text)
		recipient, err := parseRecipient(text)
		if err != nil {
			return Box{}, err
		}
		if !slices.Contains(box.Recipients, text) {
			box.Recipients, parsed = append(box.Recipients, text), append(parsed, recipient)
		}
	}
	if len(parsed) == 0 {
		return Box{}, diag.Newf("there is no recipient to encrypt to").Because(ErrRecipient, nil)
	}
	parsed[len(parsed)-1] = listWriter{parsed[len(parsed)-1], box.listHash()}
	var err error
	box.Ciphertext, err = encrypt(secret, parsed...)
	return box, err
}

func encrypt(secret []byte, recipients ...age.Recipient) ([]byte, error) {
	var ciphertext bytes.Buffer
	w, err := age.Encrypt(&ciphertext, recipients...)
	if err != nil {
		return nil, diag.Newf("cannot encrypt: %w", err)
	}
	_, err = w.Write(secret)
	err = errors.Join(err, w.Close())
	return ciphertext.Bytes(), err
}

// parseRecipient never quotes the text, which may be an identity that was given by mistake.
func parseRecipient(text string) (age.Recipient, error) {
	if IsIdentity(text) {
		return nil, diag.Newf("a recipient is needed, but this is an identity, which is secret").Because(ErrRecipient, nil)
	}
	recipients, err := age.ParseRecipients(strings.NewReader(text))
	if err != nil || len(recipients) != 1 || strings.ContainsAny(text, "\r\n") {
		return nil, diag.Newf("a recipient is mistyped, or is not of age's own kind (age1...)").Because(ErrRecipient, nil)
	}
	return recipients[0], nil
}

// listHash is empty if there is no list.
func (b Box) listHash() string {
	if len(b.Recipients) == 0 {
		return ""
	}
	sum := sha256.Sum256([]byte(strings.Join(b.Recipients, ",")))
	return hex.EncodeToString(sum[:])
}

// A listWriter adds the listStanza to the entries of a recipient.
type listWriter struct {
	age.Recipient
	hash string
}

func (w listWriter) WrapWithLabels(fileKey []byte) (stanzas []*age.Stanza, labels []string, err error) {
	if labelled, ok := w.Recipient.(age.RecipientWithLabels); ok {
		stanzas, labels, err = labelled.WrapWithLabels(fileKey)
	} else {
		stanzas, err = w.Wrap(fileKey)
	}
	return append(stanzas, &age.Stanza{Type: listStanza, Args: []string{w.hash}}), labels, err
}

// Open returns the secret.
func (b Box) Open(identities Identities) ([]byte, error) {
	const restore = "restore the file from a backup"
	opener := &opener{box: b, identities: identities}
	secret, err := decrypt(bytes.NewReader(b.Ciphertext), opener)
	_, noMatch := errors.AsType[*age.NoIdentityMatchError](err)
	switch {
	case noMatch && !opener.isListed:
		return nil, diag.Newf("the key is not encrypted to the identity that was given").
			Hintf("give the identity of one of the recipients that the file lists").Because(ErrWrongIdentity, nil)
	case err != nil:
		return nil, diag.Newf("the encrypted key is damaged or cut short").Hintf(restore)
	case opener.listHash != b.listHash():
		return nil, diag.Newf("the recipients that the file lists are not those that the key was encrypted to").Hintf(restore)
	}
	return secret, nil
}

func decrypt(ciphertext io.Reader, identity age.Identity) ([]byte, error) {
	r, err := age.Decrypt(ciphertext, identity)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// An opener is the age.Identity that opens one box, and notes what its header says.
type opener struct {
	box        Box
	identities Identities

	isListed bool // one of the identities is among the recipients
	listHash string
}

// Unwrap goes straight to an identity's own entry, as each try costs a key exchange.
func (o *opener) Unwrap(stanzas []*age.Stanza) ([]byte, error) {
	for _, s := range stanzas {
		if s.Type == listStanza {
			o.listHash = strings.Join(s.Args, " ")
		}
	}
	for _, id := range o.identities {
		if at := slices.Index(o.box.Recipients, id.recipient); at >= 0 && at < len(stanzas) {
			o.isListed = true
			if fileKey, err := id.unwrap(stanzas[at : at+1]); err == nil {
				return fileKey, nil
			}
		}
	}
	for _, id := range o.identities {
		if fileKey, err := id.unwrap(stanzas); !errors.Is(err, age.ErrIncorrectIdentity) {
			return fileKey, err
		}
	}
	return nil, age.ErrIncorrectIdentity
}
