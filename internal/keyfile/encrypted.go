package keyfile

import (
	"encoding/base64"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

// An encrypted .private file has a format such as "encrypted1+v1.3": the version of the encryption, and that
// of the other lines. No program that reads BIND's files takes it for one of them. The ciphertext is a whole
// .private file without dates. It stays the last line, so that a file that is cut short never just loses a date.
const (
	encryptedFormat  = "encrypted"
	encryptedVersion = encryptedFormat + "1+"
	recipientsField  = "Recipients"
	ciphertextField  = "Encrypted"
)

// ErrNoIdentity is the reason why an encrypted key cannot be opened at all.
const ErrNoIdentity diag.Reason = "no-identity"

// An IdentitySource gives the identities that open encrypted keys, or none. It is called only for such a key.
type IdentitySource func() (seal.Identities, error)

func isEncrypted(file *fieldFile) bool {
	f := file.find(formatField)
	return f != nil && strings.HasPrefix(f.value, encryptedFormat)
}

func parseBox(file *fieldFile) (box seal.Box, err error) {
	f := file.find(ciphertextField)
	if f == nil {
		return box, diag.Newf("the encrypted key is cut short: it has no %s line", ciphertextField).At(file.path, 0).Hintf(restoreHint)
	}
	box.Ciphertext, err = base64.StdEncoding.DecodeString(f.value)
	if err != nil || len(box.Ciphertext) == 0 {
		return box, file.problem(f, "the encrypted key is damaged or cut short").Hintf(restoreHint)
	}
	if list := file.find(recipientsField); list != nil {
		box.Recipients = strings.FieldsFunc(list.value, func(r rune) bool { return r == ',' || r == ' ' })
	}
	return box, nil
}

func (k *Key) decrypt(file *fieldFile, source IdentitySource) (algorithm.PrivateKey, error) {
	box, err := parseBox(file)
	if err != nil {
		return nil, err
	}
	var identities seal.Identities
	if source != nil {
		identities, err = source()
		if err != nil {
			return nil, err
		}
	}
	if len(identities) == 0 {
		return nil, diag.Newf("the key is encrypted, and no identity is given to open it").At(file.path, 0).Because(ErrNoIdentity, nil)
	}
	text, err := box.Open(identities)
	if err != nil {
		return nil, diag.From(err).At(file.path, 0)
	}
	inner, err := parseFields(file.path, string(text))
	if err != nil {
		return nil, diag.Newf("what is encrypted here is no private key").At(file.path, 0).Hintf(restoreHint)
	}
	return k.parseSecret(inner)
}

// encrypt returns the lines that stand for a secret in an encrypted file.
func (k *Key) encrypt(secret []algorithm.Field) ([]field, error) {
	inner := Key{Algorithm: k.Algorithm}
	box, err := seal.Encrypt([]byte(inner.privateText(secret)), k.Recipients)
	k.Recipients = box.Recipients
	return []field{
		{name: recipientsField, value: strings.Join(box.Recipients, ", ")},
		{name: ciphertextField, value: base64.StdEncoding.EncodeToString(box.Ciphertext)},
	}, err
}

// keepCiphertextLast moves that line below any that were added after it.
func (file *fieldFile) keepCiphertextLast() {
	if f := file.find(ciphertextField); f != nil {
		last := *f
		file.remove(ciphertextField)
		file.fields = append(file.fields, last)
	}
}

func (file *fieldFile) remove(names ...string) {
	file.fields = slices.DeleteFunc(file.fields, func(f field) bool { return containsFold(names, f.name) })
}

// Reseal rewrites the .private file with the key's secret encrypted to some recipients or, if there
// are none, in clear. Its other fields and comments stay.
func (k *Key) Reseal(secret algorithm.PrivateKey, recipients []string) error {
	file, err := k.readSigningFile()
	if err != nil {
		return err
	}
	if !slices.Equal(secret.Public(), k.Data.Public()) {
		return k.problem("the key has been replaced in the meantime")
	}
	resealed := *k
	resealed.Custody, resealed.Recipients = InFile, recipients
	if len(recipients) > 0 {
		resealed.Custody = Encrypted
	} else if err := makePrivate(file.path); err != nil {
		return err
	}
	lines, err := resealed.custodyFields(secret.Fields())
	if err != nil {
		return err
	}
	file.remove(slices.Concat(secretFields, publicFields, []string{recipientsField, ciphertextField, labelField, engineField})...)
	file.set(formatField, resealed.format())
	after := slices.IndexFunc(file.fields, func(f field) bool { return strings.EqualFold(f.name, "Algorithm") })
	file.fields = slices.Insert(file.fields, after+1, lines...)
	file.keepCiphertextLast()
	if err := commit([]draft{{file.path, file.text(), atomicfile.Create}}); err != nil {
		return err
	}
	*k = resealed
	return nil
}

// makePrivate goes before a secret is written in clear, as the new file takes the old one's mode.
func makePrivate(path string) error {
	info, err := os.Stat(path)
	if err == nil && info.Mode()&0o077 != 0 && runtime.GOOS != "windows" {
		err = os.Chmod(path, info.Mode().Perm()&0o700)
	}
	if err != nil {
		return diag.Newf("cannot keep others from reading the file: %w", diag.WithoutPath(err)).At(path, 0)
	}
	return nil
}
