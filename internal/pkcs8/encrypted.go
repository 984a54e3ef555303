package pkcs8

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"slices"
	"strings"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm4"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

const (
	oidPBES2     oid = "1.2.840.113549.1.5.13"
	oidAES256CBC oid = "2.16.840.1.101.3.4.1.42"
)

// A scheme is a block cipher in CBC or GCM mode.
type scheme struct {
	id        oid
	pemName   string // in a DEK-Info header
	keySize   int
	newCipher func(key []byte) (cipher.Block, error)
	isGCM     bool
}

var schemes = []scheme{
	{"2.16.840.1.101.3.4.1.2", "AES-128-CBC", 16, aes.NewCipher, false},
	{"2.16.840.1.101.3.4.1.22", "AES-192-CBC", 24, aes.NewCipher, false},
	{oidAES256CBC, "AES-256-CBC", 32, aes.NewCipher, false},
	{"1.2.156.10197.1.104.2", "SM4-CBC", sm4.KeySize, sm4.NewCipher, false},
	{"1.2.840.113549.3.7", "DES-EDE3-CBC", 24, des.NewTripleDESCipher, false}, // the default of "openssl req" up to 3.0
	{"2.16.840.1.101.3.4.1.6", "", 16, aes.NewCipher, true},
	{"2.16.840.1.101.3.4.1.26", "", 24, aes.NewCipher, true},
	{"2.16.840.1.101.3.4.1.46", "", 32, aes.NewCipher, true},
	{"1.2.156.10197.1.104.8", "", sm4.KeySize, sm4.NewCipher, true},
}

// A lockedKey is an encrypted key whose parameters have been read.
type lockedKey struct {
	scheme
	derive     derivation
	iv         cryptobyte.String
	tagSize    int // of GCM
	ciphertext []byte
}

// encryption returns either the DER of a key in clear, or an encrypted key.
func (e envelope) encryption() ([]byte, *lockedKey, error) {
	if e.dekInfo != "" {
		locked, err := parseDEKInfo(e.dekInfo, e.der)
		return nil, locked, err
	}
	var body, ciphertext cryptobyte.String
	if der := cryptobyte.String(e.der); !der.ReadASN1(&body, asn1.SEQUENCE) || !body.PeekASN1Tag(asn1.SEQUENCE) {
		return e.der, nil, nil
	}
	id, parameters, ok := readIdentifier(&body)
	switch {
	case !ok || body.PeekASN1Tag(asn1.BIT_STRING):
		return nil, nil, diag.Newf("this is a public key or a certificate, not a private key")
	case !body.ReadASN1(&ciphertext, asn1.OCTET_STRING) || !body.Empty():
		return nil, nil, errMalformed
	case id != oidPBES2:
		return nil, nil, unknownEncryption(id)
	}
	locked, err := parsePBES2(parameters, ciphertext)
	return nil, locked, err
}

func unknownEncryption(id oid) error {
	const russianArc = "1.2.643."
	reason := ErrEncryption
	if strings.HasPrefix(string(id), russianArc) {
		reason = ErrGOSTEncryption
	}
	return diag.Newf("the key is encrypted by a method that is not supported (%s)", id).
		Hintf("encrypt it with PBES2, and AES or SM4").Because(reason, nil)
}

// parsePBES2 follows RFC 8018 appendix A.4, and RFC 5084 §3.2 for GCM.
func parsePBES2(parameters cryptobyte.String, ciphertext []byte) (*lockedKey, error) {
	var body cryptobyte.String
	if !parameters.ReadASN1(&body, asn1.SEQUENCE) {
		return nil, errMalformed
	}
	kdfID, kdfParameters, hasKDF := readIdentifier(&body)
	id, settings, hasScheme := readIdentifier(&body)
	if !hasKDF || !hasScheme {
		return nil, errMalformed
	}
	at := slices.IndexFunc(schemes, func(s scheme) bool { return s.id == id })
	if at < 0 {
		return nil, unknownEncryption(id)
	}
	derive, err := parseDerivation(kdfID, kdfParameters)
	if err != nil {
		return nil, err
	}
	const defaultTagSize = 12
	k := &lockedKey{scheme: schemes[at], derive: derive, ciphertext: ciphertext, tagSize: defaultTagSize}
	if k.isGCM && !settings.ReadASN1(&settings, asn1.SEQUENCE) || !settings.ReadASN1(&k.iv, asn1.OCTET_STRING) ||
		!settings.Empty() && !settings.ReadASN1Integer(&k.tagSize) {
		return nil, errMalformed
	}
	return k, nil
}

// parseDEKInfo reads a header such as "AES-256-CBC,IV", which OpenSSL writes for SEC 1 and PKCS #1.
func parseDEKInfo(header string, ciphertext []byte) (*lockedKey, error) {
	const saltSize = 8
	name, ivText, _ := strings.Cut(strings.TrimSpace(header), ",")
	iv, err := hex.DecodeString(ivText)
	at := slices.IndexFunc(schemes, func(s scheme) bool { return !s.isGCM && s.pemName == name })
	switch {
	case at < 0:
		return nil, unknownEncryption("in its DEK-Info line")
	case err != nil || len(iv) < saltSize:
		return nil, errMalformed
	}
	return &lockedKey{scheme: schemes[at], derive: deriveWithMD5(iv[:saltSize]), iv: iv, ciphertext: ciphertext}, nil
}

func wrongPassphrase() error {
	return diag.Newf("the passphrase is wrong, or the encrypted key is damaged").Because(ErrWrongPassphrase, nil)
}

func (k *lockedKey) open(ask func() ([]byte, error)) ([]byte, error) {
	if ask == nil {
		return nil, diag.Newf("the key is encrypted, and there is no passphrase")
	}
	passphrase, err := ask()
	if err != nil {
		return nil, err
	}
	key, err := k.derive(passphrase, k.keySize)
	if err != nil {
		return nil, err
	}
	block, err := k.newCipher(key)
	if err != nil {
		return nil, err
	}
	if k.isGCM {
		return k.openGCM(block)
	}
	return k.openCBC(block)
}

func (k *lockedKey) openGCM(block cipher.Block) ([]byte, error) {
	gcm, err := cipher.NewGCMWithTagSize(block, k.tagSize)
	if err != nil || len(k.iv) != gcm.NonceSize() {
		return nil, errMalformed
	}
	der, err := gcm.Open(nil, k.iv, k.ciphertext, nil)
	if err != nil {
		return nil, wrongPassphrase()
	}
	return der, nil
}

func (k *lockedKey) openCBC(block cipher.Block) ([]byte, error) {
	size := block.BlockSize()
	if len(k.iv) != size || len(k.ciphertext) == 0 || len(k.ciphertext)%size != 0 {
		return nil, errMalformed
	}
	padded := make([]byte, len(k.ciphertext))
	cipher.NewCBCDecrypter(block, k.iv).CryptBlocks(padded, k.ciphertext)
	count := int(padded[len(padded)-1])
	if count == 0 || count > size || subtle.ConstantTimeCompare(padded[len(padded)-count:], padding(count)) == 0 {
		return nil, wrongPassphrase()
	}
	return padded[:len(padded)-count], nil
}

func padding(count int) []byte { return bytes.Repeat([]byte{byte(count)}, count) }

// encrypt returns an EncryptedPrivateKeyInfo with PBKDF2-HMAC-SHA-256 and AES-256-CBC, which all readers know.
func encrypt(der, passphrase []byte) ([]byte, error) {
	const iterations, saltSize, keySize = 600_000, 16, 32
	salt, iv := make([]byte, saltSize), make([]byte, aes.BlockSize)
	rand.Read(salt)
	rand.Read(iv)
	key, err := pbkdf2.Key(sha256.New, string(passphrase), salt, iterations, keySize)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	text := slices.Concat(der, padding(aes.BlockSize-len(der)%aes.BlockSize))
	cipher.NewCBCEncrypter(block, iv).CryptBlocks(text, text)
	kdf := sequence(oidPBKDF2.der(),
		sequence(element(asn1.OCTET_STRING, salt), integer(iterations), sequence(oidHMACSHA256.der(), element(asn1.NULL))))
	method := sequence(oidPBES2.der(), sequence(kdf, sequence(oidAES256CBC.der(), element(asn1.OCTET_STRING, iv))))
	return sequence(method, element(asn1.OCTET_STRING, text)), nil
}
