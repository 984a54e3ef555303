package vault

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

const (
	scheme        = "vault:"
	versionMarker = "?version="
)

// An address is vault:MOUNT/NAME, or that and ?version=N.
type address struct {
	mount, name string
	version     int // 0 if it names none
}

// segment allows nothing that a URL or a path gives a meaning to. It is Vault's rule for the names of keys.
var segment = regexp.MustCompile(`^\w([\w.-]*\w)?$`)

// builtInMounts are never transit engines, and a request to them can change the server.
var builtInMounts = []string{"sys", "auth", "identity", "cubbyhole"}

// parsePath returns the segments after the scheme, or nil if they could lead anywhere but to a secrets engine.
func parsePath(text string) []string {
	if len(text) < len(scheme) || !strings.EqualFold(text[:len(scheme)], scheme) {
		return nil
	}
	segments := strings.Split(text[len(scheme):], "/")
	if slices.Contains(builtInMounts, strings.ToLower(segments[0])) {
		return nil
	}
	for _, s := range segments {
		if !segment.MatchString(s) {
			return nil
		}
	}
	return segments
}

// The messages do not repeat a bad address, into which someone may have put a token.

func parseMount(text string) (string, error) {
	segments := parsePath(strings.TrimSuffix(text, "/"))
	if segments == nil {
		return "", plugin.Errorf(plugin.ErrInvalid, "the address does not name the mount of a transit engine").
			Hintf("write it as in vault:transit; the server is set with VAULT_ADDR")
	}
	return strings.Join(segments, "/"), nil
}

func parseAddress(text string) (address, error) {
	path, version, pinned := strings.Cut(text, versionMarker)
	segments := parsePath(path)
	number, err := strconv.ParseUint(version, 10, 31)
	if len(segments) < 2 || pinned && (err != nil || number == 0) {
		return address{}, plugin.Errorf(plugin.ErrInvalid, "the address does not name a key of a transit engine").
			Hintf("write it as in vault:transit/ksk or vault:transit/ksk?version=2, with letters, digits, dots, hyphens and " +
				"underscores between the slashes; the server is set with VAULT_ADDR")
	}
	last := len(segments) - 1
	return address{strings.Join(segments[:last], "/"), segments[last], int(number)}, nil
}

func (a address) String() string {
	if a.version == 0 {
		return scheme + a.title()
	}
	return scheme + a.title() + versionMarker + strconv.Itoa(a.version)
}

func (a address) title() string    { return a.mount + "/" + a.name }
func (a address) keyPath() string  { return a.mount + "/keys/" + a.name }
func (a address) signPath() string { return a.mount + "/sign/" + a.name }
