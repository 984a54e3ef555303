package pkcs11

import (
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

const scheme = "pkcs11:"

// tokenAttributes are the path attributes of RFC 7512 that choose a token, and keyAttributes those that choose a key in it.
var (
	tokenAttributes = []string{
		"library-manufacturer", "library-description", "library-version",
		"slot-manufacturer", "slot-description", "slot-id",
		"manufacturer", "model", "serial", "token",
	}
	keyAttributes = []string{"object", "id"}
)

// ignoredAttributes would let a key file choose a library to load or a file to read.
var ignoredAttributes = []string{"module-path", "module-name", "pin-source"}

// A uri is an address (RFC 7512). Its values are decoded. An empty value matches only an empty field.
type uri struct {
	path map[string]string
	pin  []byte // nil if there is no pin-value
}

// parseURI quotes nothing from an address that has a PIN: a separator in the PIN would make its rest look like an attribute.
func parseURI(address string) (uri, error) {
	u, culprit, problem := splitURI(address)
	if problem == "" {
		return u, nil
	}
	if culprit != "" && plugin.Redact(address) == address {
		problem += fmt.Sprintf(" (%.40q)", culprit)
	}
	return uri{}, plugin.Errorf(plugin.ErrInvalid, "the PKCS #11 address %s", problem).
		Hintf("write it as in pkcs11:token=dns;object=ksk or pkcs11:token=dns;id=%%01, with %%3B for a ; in a value, %%3F for ? and %%25 for %%")
}

func splitURI(address string) (u uri, culprit, problem string) {
	if len(address) < len(scheme) || !strings.EqualFold(address[:len(scheme)], scheme) {
		return u, "", "does not start with " + scheme
	}
	u.path = map[string]string{}
	path, query, _ := strings.Cut(address[len(scheme):], "?")
	pathParts := strings.Split(path, ";")
	for i, part := range append(pathParts, strings.Split(query, "&")...) {
		if part == "" {
			continue
		}
		name, encoded, found := strings.Cut(part, "=")
		value, err := url.PathUnescape(encoded)
		if !found || err != nil {
			return u, part, "has a malformed attribute"
		}
		if problem := u.set(strings.ToLower(name), value, i < len(pathParts)); problem != "" {
			return u, part, problem
		}
	}
	return u, "", ""
}

// set takes the attributes of the query in the path too, as OpenSSL's engine does.
func (u *uri) set(name, value string, inPath bool) (problem string) {
	_, repeated := u.path[name]
	isPathAttribute := slices.Contains(tokenAttributes, name) || slices.Contains(keyAttributes, name) || name == "type"
	switch {
	case repeated || name == "pin-value" && u.pin != nil:
		return "has an attribute twice"
	case name == "pin-value":
		u.pin = append([]byte{}, value...)
	case isPathAttribute && !inPath:
		return "has an attribute after the ? that belongs before it"
	case isPathAttribute:
		canonical, valid := canonicalValue(name, value)
		if !valid {
			return "has a value that does not suit its attribute"
		}
		u.path[name] = canonical
	case inPath && !slices.Contains(ignoredAttributes, name):
		return "has an unknown attribute"
	}
	return ""
}

var libraryVersion = regexp.MustCompile(`^([0-9]{1,3})(?:\.([0-9]{1,3}))?$`)

func canonicalValue(name, value string) (canonical string, valid bool) {
	switch name {
	case "slot-id":
		id, err := strconv.ParseUint(value, 10, 64)
		return strconv.FormatUint(id, 10), err == nil
	case "library-version":
		parts := libraryVersion.FindStringSubmatch(value)
		if parts == nil {
			return "", false
		}
		major, _ := strconv.Atoi(parts[1])
		minor, _ := strconv.Atoi(parts[2]) // 0 if it is left out
		return fmt.Sprintf("%d.%d", major, minor), true
	case "type": // Any of these stands for the key pair.
		return value, value == "private" || value == "public" || value == "cert"
	}
	return value, true
}

// String returns the address without its query, and so without a PIN.
func (u uri) String() string { return u.format(slices.Concat(tokenAttributes, keyAttributes)) }

// place returns the part of the address that chooses a token.
func (u uri) place() string { return u.format(tokenAttributes) }

func (u uri) format(names []string) string {
	var parts []string
	for _, name := range names {
		if value, given := u.path[name]; given {
			parts = append(parts, name+"="+escape(value, name == "id"))
		}
	}
	return scheme + strings.Join(parts, ";")
}

// escape leaves only unreserved characters as they are, and none in an ID, as the RFC advises.
func escape(value string, all bool) string {
	const unreserved = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~"
	var escaped []byte
	for _, octet := range []byte(value) {
		if all || strings.IndexByte(unreserved, octet) < 0 {
			escaped = fmt.Appendf(escaped, "%%%02X", octet)
		} else {
			escaped = append(escaped, octet)
		}
	}
	return string(escaped)
}

func (u uri) with(name, value string) uri {
	u.path = maps.Clone(u.path)
	u.path[name] = value
	return u
}

// hasAny reports whether the address has an attribute whose name starts with a prefix.
func (u uri) hasAny(prefix string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(u.path)), func(name string) bool { return strings.HasPrefix(name, prefix) })
}

// matches reports whether the address agrees with each of the fields that it mentions.
func (u uri) matches(fields map[string]string) bool {
	for name, actual := range fields {
		if wanted, given := u.path[name]; given && wanted != actual {
			return false
		}
	}
	return true
}

// template returns the attributes that the address asks of a key.
func (u uri) template() (template []attribute) {
	if label, given := u.path["object"]; given {
		template = append(template, attribute{ckaLabel, []byte(label)})
	}
	if id, given := u.path["id"]; given {
		template = append(template, attribute{ckaID, []byte(id)})
	}
	return template
}
