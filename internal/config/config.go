// Package config reads the key manager's configuration: its zones, each with a policy and settings.
package config

import (
	"net/netip"
	"path/filepath"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
	"github.com/sm-dnssec/sm-dnssec/internal/zonemd"
)

// A Config is a whole configuration, checked.
type Config struct {
	Path  string
	Zones []*Zone // in canonical order
}

// A Zone is one managed zone. Its paths are ready to open, and its settings have their defaults.
type Zone struct {
	Name   dnsname.Name
	File   string
	Format zonefile.Format
	// Dir is the folder from which $INCLUDE paths count, and in which the hook runs.
	Dir    string
	Policy *policy.Policy
	Settings
}

// Settings are those of an sm-keymgr block.
type Settings struct {
	StateDirectory, OutputDirectory string
	EncryptTo                       []string // age recipients
	// Servers and ParentServers, if not empty, take the place of those that the NS records name.
	Servers, ParentServers []netip.AddrPort
	Resolvers              []netip.AddrPort // empty for the system's
	MaxRemoved             *verify.RemovalLimit
	Allow                  []verify.Code
	Serial                 signer.SerialPolicy // increment, unixtime or date
	ZoneDigest             []zonemd.Hash
	IDN                    bool
	OtherSignerKeys        string // a file of DNSKEY records, or ""
	OnDSChange             string // a shell command, or ""
}

// FileName returns the zone's name as its folder and its signed file spell it: in lower case, without the final dot.
func (z *Zone) FileName() string {
	if z.Name.IsRoot() {
		return "@" // no other zone's name is spelt so
	}
	return strings.TrimSuffix(z.Name.FileText(), ".")
}

// StateDir returns the folder of the zone's keys and state.
func (z *Zone) StateDir() string { return filepath.Join(z.StateDirectory, z.FileName()) }

// Output returns the path of the signed zone.
func (z *Zone) Output() string { return filepath.Join(z.OutputDirectory, z.FileName()+".signed") }
