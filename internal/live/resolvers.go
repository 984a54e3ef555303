package live

import (
	"net/netip"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// SystemResolvers is the file in which Unix systems list their resolvers. A Client never reads it by itself.
const SystemResolvers = "/etc/resolv.conf"

// ReadResolvers returns the addresses in a file of that format.
func ReadResolvers(path string) ([]netip.AddrPort, error) {
	config, err := dns.ClientConfigFromFile(path)
	if err != nil {
		return nil, diag.Newf("cannot read the list of resolvers: %w", diag.WithoutPath(err)).At(path, 0)
	}
	var resolvers []netip.AddrPort
	for _, text := range config.Servers {
		if addr, err := ParseAddress(text, DefaultPort); err == nil {
			resolvers = append(resolvers, addr)
		}
	}
	if resolvers == nil {
		return nil, diag.Newf("no resolver is listed").At(path, 0)
	}
	return resolvers, nil
}
