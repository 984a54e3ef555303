package live

import (
	"context"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// DelegatedServers returns every address of the servers that a parent zone names for a child:
// those that the zone itself has, and those that the resolvers give (RFC 9975 section 3).
func (c *Client) DelegatedServers(ctx context.Context, parent *zone.Zone, delegation zone.Node) ([]Server, error) {
	hosts := hostsOf(validate.Signed{RRset: delegation.RRset(rr.NS)})
	var glue validate.Section
	for _, host := range hosts[:min(len(hosts), maxServerNames)] {
		node := parent.Names.Find(host)
		for _, t := range []rr.Type{rr.A, rr.AAAA} {
			if node.Has(t) {
				glue = append(glue, validate.Signed{RRset: node.RRset(t)})
			}
		}
	}
	return c.collect(ctx, delegation.Name(), hosts, func(host dnsname.Name) []Server { return c.delegatedHost(ctx, host, glue) })
}

// delegatedHost lets nothing drop out of sight, as any address may be another provider's. It adds a server without
// an address if a lookup fails, even beside glue, and if the host has no address of the chosen IP version.
func (c *Client) delegatedHost(ctx context.Context, host dnsname.Name, glue validate.Section) []Server {
	servers := slices.DeleteFunc(c.hostAddresses(ctx, host, glue, true), c.isLeftOut)
	if len(servers) == 0 {
		return []Server{{Name: host, lack: "of the chosen IP version"}}
	}
	for _, t := range []rr.Type{rr.A, rr.AAAA} {
		if len(c.config.Resolvers) == 0 || t == rr.A && c.config.NoIPv4 || t == rr.AAAA && c.config.NoIPv6 {
			continue
		}
		// The lookup is remembered, so nothing is sent again.
		if _, err := c.resolve(ctx, host, t); err != nil {
			servers = slices.DeleteFunc(servers, func(s Server) bool { return !s.Addr.IsValid() })
			return append(servers, Server{Name: host, lack: "from a lookup: " + err.Error()})
		}
	}
	return servers
}

// AskApex asks for one RRset at the top of a zone. Anything but an authoritative NOERROR is an error.
func (c *Client) AskApex(ctx context.Context, server Server, origin dnsname.Name, t rr.Type) (*Reply, error) {
	reply, err := c.Ask(ctx, server, origin, t)
	switch {
	case err != nil:
		return nil, err
	case reply.Rcode != NoError:
		return nil, fmt.Errorf("%w: it answers %s for %s", ErrLame, reply.Rcode, t)
	case !reply.Authoritative:
		return nil, fmt.Errorf("%w: its answer for %s is not authoritative", ErrLame, t)
	}
	return reply, nil
}
