package scan

import (
	"errors"
	"net/netip"
	"slices"
)

// errPrivate stands in for the answer of a server that is not asked.
var errPrivate = errors.New("is not asked, as its address is not a public one")

var (
	publicIPv6 = netip.MustParsePrefix("2000::/3")
	// The networks that netip has no test for (RFC 6890).
	specialNetworks = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),
		netip.MustParsePrefix("100.64.0.0/10"), // behind a provider's NAT
		netip.MustParsePrefix("192.0.0.0/24"),
		netip.MustParsePrefix("198.18.0.0/15"), // for benchmarks, and often used as private
		netip.MustParsePrefix("240.0.0.0/4"),
		netip.MustParsePrefix("2002::/16"), // 6to4, which can wrap any IPv4 address
	}
)

// mayAsk reports whether an address that a child has named is public, on this host, or in an allowed network.
// Otherwise any registrant could send questions into the registry's own network, and learn from the refusals what answers there.
func mayAsk(addr netip.Addr, allowed []netip.Prefix) bool {
	addr = addr.Unmap()
	has := func(network netip.Prefix) bool { return network.Contains(addr) }
	switch {
	case addr.IsUnspecified(), addr.IsMulticast():
		return false
	case addr.IsLoopback(), slices.ContainsFunc(allowed, has):
		return true
	case addr.Is6() && !has(publicIPv6):
		return false
	}
	return addr.IsGlobalUnicast() && !addr.IsPrivate() && !slices.ContainsFunc(specialNetworks, has)
}
