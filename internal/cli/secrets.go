package cli

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// The variables that hold secrets. No option does, as anyone can read a command line.
const (
	identityVariable   = "SM_DNSSEC_IDENTITY"
	passphraseVariable = "SM_DNSSEC_PASSPHRASE"
	pinVariable        = "SM_DNSSEC_PIN"
)

// maxSecretFile is far more than any key or list of identities needs.
const maxSecretFile = 1 << 20

// Secrets are the options that open encrypted keys and key stores. Each is read once, when it is
// first needed, so a file may be a pipe.
type Secrets struct {
	identityFiles           []string
	passphraseFile, pinFile string

	readPassphrase func() ([]byte, error)
}

// Declare declares --identity, --passphrase-file, --pin-file and -E, in a section of their own.
func (s *Secrets) Declare(f *Flags) {
	f.Section("Encrypted keys and key stores")
	f.StringArrayVar(&s.identityFiles, "identity", nil,
		"open encrypted keys with the age identities in `FILE`; may be repeated (default: the text of "+identityVariable+")")
	f.File(&s.passphraseFile, "passphrase-file", "the first line of `FILE` is the passphrase (default: "+passphraseVariable+", or else a prompt)")
	s.readPassphrase = sync.OnceValues(func() ([]byte, error) { return readLine(s.passphraseFile, "--passphrase-file", passphraseVariable) })
	s.DeclarePIN(f)
}

// DeclarePIN declares --pin-file and -E alone, for a command that opens no encrypted key.
func (s *Secrets) DeclarePIN(f *Flags) {
	f.File(&s.pinFile, "pin-file", "the first line of `FILE` is the PIN of the key store, which is tried once (default: "+pinVariable+")")
	f.Engine()
}

// Engine declares -E, which BIND needs for keys in a token.
func (f *Flags) Engine() {
	f.Value("engine", "E", "only the `NAME` pkcs11, which is not needed: a key's file says where its secret is", func(name string) error {
		if !strings.EqualFold(name, "pkcs11") {
			return diag.Newf("OpenSSL engines are not used").Hintf("leave it out; a token is reached through the library that SM_DNSSEC_PKCS11_MODULE names")
		}
		return nil
	})
	f.Suggest("engine", "pkcs11")
}

// Access returns what opens the keys of this run. The caller closes it.
func (s *Secrets) Access(ctx *Context) *keystore.Access {
	return keystore.NewAccess(ctx, keystore.Credentials{
		Identities: func() (seal.Identities, error) { return s.identities(ctx) },
		PIN:        func() ([]byte, error) { return readLine(s.pinFile, "--pin-file", pinVariable) },
	})
}

func (s *Secrets) identities(ctx *Context) (all seal.Identities, err error) {
	parse := func(content []byte, place string) (seal.Identities, error) {
		var askErr error
		identities, err := seal.ParseIdentities(content, func() (passphrase []byte, _ error) {
			passphrase, askErr = s.Passphrase(ctx, place)
			return passphrase, askErr
		})
		if err != nil && askErr == nil {
			return nil, diag.From(err).At(place, 0)
		}
		return identities, err
	}
	if text := os.Getenv(identityVariable); text != "" && len(s.identityFiles) == 0 {
		if _, err := os.Stat(text); err == nil {
			return nil, diag.Newf("%s holds the name of a file, and not an identity", identityVariable).Hintf("give the file with --identity")
		}
		return parse([]byte(text), identityVariable)
	}
	for _, path := range s.identityFiles {
		content, err := ReadSecretFile(path, "--identity")
		if err != nil {
			return nil, err
		}
		identities, err := parse(content, path)
		if err != nil {
			return nil, err
		}
		all = append(all, identities...)
	}
	return all, nil
}

// Passphrase returns the passphrase that opens a file, and asks for it if none was given and there is a terminal.
func (s *Secrets) Passphrase(ctx *Context, file string) ([]byte, error) {
	if passphrase, err := s.readPassphrase(); passphrase != nil || err != nil {
		return passphrase, err
	}
	passphrase, err := ctx.askSecret("Passphrase for " + Escape(file) + ": ")
	if errors.Is(err, errNoTerminal) {
		return nil, diag.Newf("it is encrypted, and there is no terminal to ask for the passphrase").At(file, 0).
			Hintf("give it with --passphrase-file, or in %s", passphraseVariable)
	}
	return passphrase, err
}

// NewPassphrase returns the passphrase to encrypt something with, or none. At a terminal it asks twice.
func (s *Secrets) NewPassphrase(ctx *Context, what string) ([]byte, error) {
	if passphrase, err := s.readPassphrase(); passphrase != nil || err != nil {
		return passphrase, err
	}
	passphrase, err := ctx.askSecret("Passphrase to encrypt " + what + " with (empty for none): ")
	if errors.Is(err, errNoTerminal) {
		return nil, nil
	} else if err != nil || len(passphrase) == 0 {
		return nil, err
	}
	again, err := ctx.askSecret("The same again: ")
	if err == nil && !bytes.Equal(passphrase, again) {
		err = diag.Newf("the two passphrases differ")
	}
	return passphrase, err
}

// readLine returns the first line of a file or, if none is named, a variable. It returns nil if that is not set.
func readLine(path, option, variable string) ([]byte, error) {
	content := []byte(os.Getenv(variable))
	if path != "" {
		var err error
		content, err = ReadSecretFile(path, option)
		if err != nil {
			return nil, err
		}
		content = zonefile.Decode(content) // or the UTF-16 of Windows would use up a try of the PIN
	}
	line, _, _ := bytes.Cut(content, []byte("\n"))
	line = bytes.TrimSuffix(line, []byte("\r"))
	switch {
	case len(line) > 0:
		return line, nil
	case path != "":
		return nil, diag.Newf("the first line of the file of %s is empty", option).At(path, 0)
	}
	return nil, nil
}

// ReadSecretFile does not name a file that is not there: the name may be the secret itself, given by mistake.
func ReadSecretFile(path, option string) ([]byte, error) {
	content, err := ReadSmallFile(path)
	if _, statErr := os.Lstat(path); err != nil && statErr != nil {
		cause := diag.WithoutPath(statErr)
		p := diag.Newf("cannot read the file of %s: %w", option, cause)
		if !errors.Is(cause, fs.ErrPermission) {
			p = p.Hintf("the option takes the name of a file, not the secret itself")
		}
		return nil, p
	}
	return content, err
}

// ReadSmallFile reads a file, a pipe or a device that holds a key or another secret.
func ReadSmallFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, diag.Newf("cannot read: %w", diag.WithoutPath(err)).At(path, 0)
	}
	defer file.Close()
	return ReadSmall(file, path)
}

// ReadSmall is ReadSmallFile for what is open already.
func ReadSmall(r io.Reader, name string) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(r, maxSecretFile+1))
	switch {
	case err != nil:
		return nil, diag.Newf("cannot read: %w", diag.WithoutPath(err)).At(name, 0)
	case len(content) > maxSecretFile:
		return nil, diag.Newf("the file is too large to be a key or a secret").At(name, 0)
	}
	return content, nil
}
