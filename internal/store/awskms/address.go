package awskms

import (
	"regexp"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

const scheme = "awskms:"

// A keyName is one of the four ways in which KMS names a key: its ID, an alias, or the ARN of either.
// It goes only into the body of a request. The host and the region of a request come from the environment alone.
type keyName struct {
	id      string // as KMS takes it
	region  string // of an ARN
	isAlias bool
}

var (
	arnPrefix = regexp.MustCompile(`^arn:aws[a-z-]{0,16}:kms:([a-z][a-z0-9-]{0,31}):\d{12}:`)
	keyID     = regexp.MustCompile(`^([0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|mrk-[0-9a-f]{32})$`)
	aliasName = regexp.MustCompile(`^alias/[\w/-]{1,250}$`)
)

func parseAddress(address string) (keyName, error) {
	if len(address) >= len(scheme) && strings.EqualFold(address[:len(scheme)], scheme) {
		if name, ok := parseName(address[len(scheme):]); ok {
			return name, nil
		}
	}
	// The message does not repeat the address, into which someone may have put a secret.
	return keyName{}, plugin.Errorf(plugin.ErrInvalid, "the address does not name a key in AWS KMS").
		Hintf("write it as in awskms:alias/ksk, or put the key's ID or ARN after awskms:")
}

func parseName(id string) (keyName, bool) {
	name, resource, keyPrefix := keyName{id: id}, id, ""
	if match := arnPrefix.FindStringSubmatch(id); match != nil {
		name.region, resource, keyPrefix = match[1], id[len(match[0]):], "key/"
	}
	name.isAlias = aliasName.MatchString(resource)
	bareID, hasPrefix := strings.CutPrefix(resource, keyPrefix)
	return name, name.isAlias || hasPrefix && keyID.MatchString(bareID)
}

// in returns the name under which a region knows the key. The replicas of a multi-Region key
// have its ID and its secret, so one can stand in for another.
func (n keyName) in(region string) keyName {
	if n.region == "" || !strings.Contains(n.id, ":key/mrk-") {
		return n
	}
	return keyName{id: strings.Replace(n.id, ":kms:"+n.region+":", ":kms:"+region+":", 1), region: region}
}
