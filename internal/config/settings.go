package config

import (
	"math"
	"net/netip"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/namedconf"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zonemd"
)

var settingWords = []string{
	"state-directory", "output-directory", "encrypt-to", "servers", "parent-servers", "resolver",
	"max-removed", "allow", "serial", "zonemd", "idn", "other-signer-keys", "on-ds-change",
}

// readSettings returns the outer settings, overridden by the sm-keymgr blocks among some statements.
func (l *loader) readSettings(settings Settings, statements []statement) Settings {
	var body, recipients []statement
	for s := range withKeyword(statements, "sm-keymgr") {
		body = append(body, l.block(s)...)
	}
	if len(body) == 0 {
		return settings
	}
	for keyword, s := range l.eachKnown(body, "sm-keymgr", settingWords, "encrypt-to") {
		switch keyword {
		case "state-directory":
			settings.StateDirectory = l.readPath(s)
		case "output-directory":
			settings.OutputDirectory = l.readPath(s)
		case "encrypt-to":
			recipients = append(recipients, l.list(s, `{ "age1..."; }`)...)
			settings.EncryptTo = nil
		case "servers":
			settings.Servers = l.readAddresses(s)
		case "parent-servers":
			settings.ParentServers = l.readAddresses(s)
		case "resolver":
			settings.Resolvers = l.readAddresses(s)
		case "max-removed":
			settings.MaxRemoved = l.readRemovalLimit(s)
		case "allow":
			settings.Allow = l.readCodes(s)
		case "serial":
			settings.Serial = l.readSerial(s)
		case "zonemd":
			settings.ZoneDigest = l.readZoneDigests(s)
		case "idn":
			settings.IDN = len(s.Args()) == 0 || l.boolean(s)
		case "other-signer-keys":
			settings.OtherSignerKeys = ""
			if !isNone(s) {
				settings.OtherSignerKeys = l.readPath(s)
			}
		case "on-ds-change":
			settings.OnDSChange = ""
			if !isNone(s) {
				settings.OnDSChange, _ = l.text(s, `"COMMAND"`)
			}
		}
	}
	if len(recipients) > 0 {
		settings.EncryptTo = l.readRecipients(recipients)
	}
	return settings
}

// isNone reports whether a statement takes back what an outer block has set.
func isNone(s statement) bool {
	return len(s.Args()) == 1 && s.Args()[0].Kind == namedconf.Word && strings.EqualFold(s.Args()[0].Text, "none")
}

func (l *loader) readPath(s statement) string {
	path, _ := l.text(s, `"PATH"`)
	return l.ownPath(path)
}

func (l *loader) readRecipients(items []statement) (recipients []string) {
	for _, item := range items {
		recipient := strings.TrimSpace(item.Values[0].Text)
		if err := l.checkRecipients(recipient); err != nil {
			l.add(item.Problemf("encrypt-to: %v", err).Hintf("give the public half of an age identity, which starts with age1"))
		} else if !slices.Contains(recipients, recipient) {
			recipients = append(recipients, recipient)
		}
	}
	if len(recipients) > 1 {
		if err := l.checkRecipients(recipients...); err != nil {
			l.add(items[0].Problemf("encrypt-to: %v", err).Hintf("give only post-quantum recipients, or none"))
		}
	}
	return recipients
}

// checkRecipients remembers its verdicts, as each costs a key exchange and thousands of zones may share a recipient.
func (l *loader) checkRecipients(recipients ...string) error {
	key := strings.Join(recipients, "\x00")
	err, isKnown := l.recipients[key]
	if !isKnown {
		err = seal.CheckRecipients(recipients)
		l.recipients[key] = err
	}
	return err
}

// readAddresses reads one ADDRESS [port N], or a block of them.
func (l *loader) readAddresses(s statement) (addresses []netip.AddrPort) {
	const form, dnsPort = "{ 192.0.2.1; 2001:db8::1 port 5353; }", 53
	entries := []statement{{File: s.File, Values: s.Args()}}
	if len(s.Args()) == 0 || s.Args()[0].Kind == namedconf.Block {
		if !l.hasShape(s, 0, true, form) {
			return nil
		}
		entries = s.Args()[0].Block
	}
	for _, entry := range entries {
		port, rest := uint64(dnsPort), entry.Args()
		if len(rest) >= 2 && strings.EqualFold(rest[0].Text, "port") {
			if rest[1].Text == "0" {
				l.add(entry.Problemf("no server listens on port 0").Hintf("leave the port out for 53"))
			}
			port, rest = l.parseNumber(entry, "a port", rest[1].Text, math.MaxUint16), rest[2:]
		}
		address, err := live.ParseAddress(entry.Values[0].Text, uint16(port))
		switch {
		case err != nil:
			l.add(entry.Problemf("%s is not an IP address", describe(entry.Values[0])).Hintf("write: %s %s;", s.Keyword(), form))
		case len(rest) > 0:
			l.add(entry.Problemf("%s cannot follow an address", describe(rest[0])).Hintf("write: %s %s;", s.Keyword(), form))
		case !slices.Contains(addresses, address):
			addresses = append(addresses, address)
		}
	}
	return addresses
}

func (l *loader) readRemovalLimit(s statement) *verify.RemovalLimit {
	text, ok := l.text(s, "10%")
	if !ok || isNone(s) {
		return nil
	}
	limit, err := verify.ParseRemovalLimit(text)
	if err != nil {
		l.add(s.Problemf("max-removed is %v", err).Hintf("write, say: max-removed 10%%;"))
	}
	return &limit
}

func (l *loader) readCodes(s statement) (codes []verify.Code) {
	var known []string
	for _, code := range verify.Codes() {
		known = append(known, string(code))
	}
	for _, item := range l.list(s, "{ CODE; }") {
		if !slices.Contains(known, item.Keyword()) {
			l.unknown(item, item.Values[0].Text, "the code of a finding", known)
		}
		codes = append(codes, verify.Code(item.Keyword()))
	}
	return codes
}

func (l *loader) readSerial(s statement) signer.SerialPolicy {
	known := []string{string(signer.SerialIncrement), string(signer.SerialUnixTime), string(signer.SerialDate)}
	text, ok := l.text(s, "increment")
	if ok && !slices.Contains(known, strings.ToLower(text)) {
		l.unknown(s, text, "a way to count the serial", known)
	}
	return signer.SerialPolicy(strings.ToLower(text))
}

func (l *loader) readZoneDigests(s statement) (hashes []zonemd.Hash) {
	if len(s.Args()) == 0 {
		return []zonemd.Hash{zonemd.SHA384}
	}
	for _, item := range l.list(s, "sha384") {
		switch isOn, isBool := namedconf.ParseBool(item.Keyword()); {
		case isOn || item.Keyword() == "sha384" || item.Keyword() == "sha-384":
			hashes = append(hashes, zonemd.SHA384)
		case item.Keyword() == "sha512" || item.Keyword() == "sha-512":
			hashes = append(hashes, zonemd.SHA512)
		case !isBool && item.Keyword() != "none":
			l.add(item.Problemf("%s is not a hash of ZONEMD", describe(item.Values[0])).Hintf("write sha384, sha512, yes or no"))
		}
	}
	slices.Sort(hashes)
	return slices.Compact(hashes)
}
