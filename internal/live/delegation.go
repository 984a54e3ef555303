package live

import (
	"context"
	"fmt"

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
	return c.addresses(ctx, delegation.Name(), hosts, glue, true)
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
