package main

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
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

type options struct {
	algorithm *algorithm.Algorithm
	bits      int
	keyFlags  []string
	dir       string
	class     rr.Class
	ttl       uint32
	tags      keystore.TagRange
	quiet     bool

	dates        map[keystate.Event]cli.Time
	interval     time.Duration
	generateOnly bool
	legacy       bool
	predecessor  string
	settime      string

	recordType, nameType, use string
	protocol, strength        int
	memory                    string
}

var dateOptions = []struct {
	event              keystate.Event
	long, short, usage string
}{
	{keystate.Publish, "publish", "P", "add the key to the zone from `DATE` (default: its activation)"},
	{keystate.Activate, "activate", "A", "sign with it from `DATE` (default: now)"},
	{keystate.Revoke, "revoke", "R", "publish it as revoked from `DATE`"},
	{keystate.Inactive, "inactive", "I", "stop signing with it at `DATE`"},
	{keystate.Delete, "delete", "D", "remove it from the zone at `DATE`"},
	{keystate.SyncPublish, "sync-publish", "", "publish its CDS and CDNSKEY records from `DATE`"},
	{keystate.SyncDelete, "sync-delete", "", "remove those at `DATE`"},
}

func (o *options) declare(f *cli.Flags) {
	*o = options{
		algorithm: algorithm.Default(), dates: map[keystate.Event]cli.Time{},
		recordType: "DNSKEY", nameType: "ZONE", use: "AUTHCONF", protocol: rr.ProtocolDNSSEC,
	}
	o.declareKey(f)
	f.Section("Dates")
	o.declareDates(f)
	f.Section("Seldom needed")
	o.declareRare(f)
	f.Section("Not supported")
	f.RefuseEngine()
	f.RefuseFIPS()
	f.Refuse("policy", "k", "make each key of the policy with -a, -b and -f KSK, and give its dates with -P, -A, -I and -D")
	f.Refuse("policy-file", "l", "policies are not read; make each key with -a, -b and -f KSK")
	f.Refuse("generator", "g", "it is for Diffie-Hellman keys, which sign nothing; make those with BIND 9.18's dnssec-keygen")
	f.Refuse("random-device", "r", "the system's random generator is always used; leave it out")
}

func (o *options) declareKey(f *cli.Flags) {
	var names []string
	for _, a := range algorithm.All() {
		if a.Status == algorithm.Signs {
			names = append(names, a.Mnemonic)
		}
	}
	cli.Parsed(f, &o.algorithm, "algorithm", "a",
		"the algorithm `ALG`, by name or number: "+strings.Join(names, ", ")+" (default: "+o.algorithm.Mnemonic+")", parseAlgorithm)
	f.Suggest("algorithm", names...)
	f.Number(&o.bits, "bits", "b", 0, math.MaxUint16, "the size of an RSA key, from 1024 to 4096 `BITS` (default: 2048)")
	f.Value("flag", "f", "set the `FLAG` KSK or REVOKE; may be repeated. Without KSK, or with ZSK, the key is a zone-signing key", o.addKeyFlag)
	f.Suggest("flag", keyFlagNames...)
	f.StringVarP(&o.dir, "key-directory", "K", "", "keep the key files in `DIR`")
	f.TTL(&o.ttl, "ttl", "L", "the `TTL` of the DNSKEY record (default: none, so that it gets that of the zone's keys or SOA)")
	cli.Parsed(f, &o.tags, "tag-range", "M", "make a key whose tags, plain and revoked, lie within `MIN:MAX`", parseTagRange)
	f.BoolVarP(&o.quiet, "quiet", "q", false, "show no progress")
}

func (o *options) declareDates(f *cli.Flags) {
	for _, option := range dateOptions {
		f.Value(option.long, option.short, option.usage, func(text string) (err error) {
			if o.dates[option.event].Given() {
				return errors.New("this date is given twice")
			}
			o.dates[option.event], err = cli.ParseTime(text)
			return err
		})
	}
	f.Keyword("sync-publish", "P", "sync")
	f.Keyword("sync-delete", "D", "sync")
	f.BoolVarP(&o.generateOnly, "generate-only", "G", false, "give the key no dates of publication and activation")
	f.StringVarP(&o.predecessor, "successor-of", "S", "", "make a key like `KEY` that signs from the moment that one is inactive")
	f.Duration(&o.interval, "prepublish", "i", "publish the key `DURATION` before it signs (default: 30d with -S, else 0)")
	f.StringVar(&o.settime, "settime", "", "make no key, but print the dates of `KEY`, or change those that are given")
	f.Now()
}

func (o *options) declareRare(f *cli.Flags) {
	f.BoolVarP(&o.legacy, "compatible", "C", false, "write the old format v1.2, which has no dates")
	f.BoolP("nsec3", "3", false, "insist on an algorithm that works with NSEC3, as all of those above do")
	f.Class(&o.class)
	f.Number(&o.bits, "size", "d", 0, math.MaxUint16, "the same as -b `BITS`")
	f.Choice(&o.recordType, "record-type", "T", []string{"DNSKEY", "KEY"}, "the `TYPE` of the record: DNSKEY (default), or KEY for SIG(0)")
	f.Choice(&o.nameType, "name-type", "n", []string{"ZONE", "HOST", "ENTITY", "USER", "OTHER"},
		"the `KIND` of owner: ZONE (default) or OTHER for a DNSKEY; ZONE, HOST, ENTITY or USER for a KEY")
	f.Choice(&o.use, "key-type", "t", []string{"AUTHCONF", "NOAUTH", "NOCONF", "NOAUTHCONF"},
		"the `USE` of a KEY: AUTHCONF (default), NOAUTH (not to authenticate) or NOCONF (not to encrypt)")
	f.Number(&o.protocol, "protocol", "p", 0, math.MaxUint8, "the protocol `N` of a KEY (default: 3)")
	f.Number(&o.strength, "strength", "s", 0, 15, "the strength `N` of a KEY, from 0 (default) to 15")
	f.Choice(&o.memory, "memory", "m", []string{"usage", "trace", "record"}, "print the memory used, for each `MODE`: usage, trace or record")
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
func (o *options) addKeyFlag(text string) error {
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

func (o *options) resolveDates(now time.Time) (keydates.Dates, error) {
	dates := keydates.Dates{}
	for _, option := range dateOptions {
		if given := o.dates[option.event]; given.Given() {
			date, err := given.Or(time.Time{}, now, now)
			if err != nil {
				return nil, err
			}
			dates[option.event] = date
		}
	}
	return dates, nil
}
