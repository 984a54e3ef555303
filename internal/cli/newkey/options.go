// Package newkey is the options that describe a new key, and the JSON that describes any key, for the commands that write key files.
package newkey

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// Options are those that dnssec-keygen and dnssec-keyfromlabel share. A command declares the rest itself.
type Options struct {
	Algorithm  *algorithm.Algorithm // nil unless it is given
	Bits       int
	Dir        string
	TTL        uint32
	RecordType string // DNSKEY or KEY
	Strength   int
	// KeyOption is how the command asks for a KEY record, for messages.
	KeyOption string

	keyFlags []string
	class    rr.Class
	tags     keystore.TagRange

	DateOptions
	interval     time.Duration
	generateOnly bool
	legacy       bool
	predecessor  string

	nameType, use string
	protocol      int
}

// DeclareKey declares -a, whose usage ends in the default, and -f, -K, -L and -M. It comes first.
func (o *Options) DeclareKey(f *cli.Flags, defaultAlgorithm string) {
	*o = Options{
		RecordType: "DNSKEY", KeyOption: "-T KEY", nameType: "ZONE", use: "AUTHCONF", protocol: rr.ProtocolDNSSEC,
	}
	var names []string
	for _, a := range algorithm.All() {
		if a.Status == algorithm.Signs {
			names = append(names, a.Mnemonic)
		}
	}
	cli.Parsed(f, &o.Algorithm, "algorithm", "a",
		"the algorithm `ALG`, by name or number: "+strings.Join(names, ", ")+" (default: "+defaultAlgorithm+")", parseAlgorithm)
	f.Suggest("algorithm", names...)
	f.Value("flag", "f", "set the `FLAG` KSK or REVOKE; may be repeated. Without KSK, or with ZSK, the key is a zone-signing key", o.addKeyFlag)
	f.Suggest("flag", keyFlagNames...)
	f.StringVarP(&o.Dir, "key-directory", "K", "", "keep the key files in `DIR`")
	f.TTL(&o.TTL, "ttl", "L", "the `TTL` of the DNSKEY record (default: none, so that it gets that of the zone's keys or SOA)")
	cli.Parsed(f, &o.tags, "tag-range", "M", "the key's tags, plain and revoked, must lie within `MIN:MAX`", parseTagRange)
}

// DeclareDates declares the dates, -G, -S, -i and --now.
func (o *Options) DeclareDates(f *cli.Flags) {
	o.DeclareEvents(f, map[keystate.Event]string{keystate.Publish: "its activation", keystate.Activate: "now"}, EveryEvent...)
	f.BoolVarP(&o.generateOnly, "generate-only", "G", false, "give the key no dates of publication and activation")
	f.StringVarP(&o.predecessor, "successor-of", "S", "", "make a key like `KEY` that signs from the moment that one is inactive")
	f.Duration(&o.interval, "prepublish", "i", "publish the key `DURATION` before it signs (default: 30d with -S, else 0)")
	f.Now()
}

// DeclareRare declares -C, -3, -c, -n, -t and -p.
func (o *Options) DeclareRare(f *cli.Flags) {
	f.BoolVarP(&o.legacy, "compatible", "C", false, "write the old format v1.2, which has no dates")
	f.BoolP("nsec3", "3", false, "insist on an algorithm that works with NSEC3, as all of those above do")
	f.Class(&o.class)
	f.Choice(&o.nameType, "name-type", "n", []string{"ZONE", "HOST", "ENTITY", "USER", "OTHER"},
		"the `KIND` of owner: ZONE (default) or OTHER for a DNSKEY; ZONE, HOST, ENTITY or USER for a KEY")
	f.Choice(&o.use, "key-type", "t", []string{"AUTHCONF", "NOAUTH", "NOCONF", "NOAUTHCONF"},
		"the `USE` of a KEY: AUTHCONF (default), NOAUTH (not to authenticate) or NOCONF (not to encrypt)")
	f.Number(&o.protocol, "protocol", "p", 0, math.MaxUint8, "the protocol `N` of a KEY (default: 3)")
}

func parseAlgorithm(text string) (*algorithm.Algorithm, error) {
	a, err := algorithm.ByName(text)
	if err != nil {
		return nil, err
	}
	return a, a.CheckSigns()
}

var keyFlagNames = []string{"KSK", "ZSK", "REVOKE"}

// addKeyFlag takes any start of a flag's name, as BIND does.
func (o *Options) addKeyFlag(text string) error {
	i := slices.IndexFunc(keyFlagNames, func(name string) bool { return text != "" && strings.HasPrefix(name, strings.ToUpper(text)) })
	if i < 0 {
		return diag.Newf("unknown flag").Hintf("choose from %s", strings.Join(keyFlagNames, ", "))
	}
	o.keyFlags = append(o.keyFlags, keyFlagNames[i])
	return nil
}

func parseTagRange(text string) (keystore.TagRange, error) {
	from, to, _ := strings.Cut(text, ":")
	low, lowErr := strconv.ParseUint(from, 10, 16)
	high, highErr := strconv.ParseUint(to, 10, 16)
	if lowErr != nil || highErr != nil || low > high {
		return keystore.TagRange{}, errors.New("not MIN:MAX with two ascending numbers from 0 to 65535")
	}
	if high-low < rr.FlagRevoke {
		return keystore.TagRange{}, diag.Newf("the range is too narrow").
			Hintf("revoking a key adds %d to its tag, and both tags must lie in the range", rr.FlagRevoke)
	}
	return keystore.TagRange{Min: uint16(low), Max: uint16(high)}, nil
}

// WarnOfPIN warns of an address on the command line that has a PIN.
func WarnOfPIN(ctx *cli.Context, address string) {
	if keyfile.WithoutPIN(address) != address {
		ctx.Warn(diag.Newf("others can read the PIN on the command line, and it is not written into the key's file").
			Hintf("leave out pin-value, and give the PIN with --pin-file or in SM_DNSSEC_PIN, here and when signing"))
	}
}
