package live

import (
	"context"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// A ParentDS is what one server of the parent says of a zone's DS records. If Err is set, nothing else but Server is.
type ParentDS struct {
	Server Server
	Err    error
	// DS is empty if the parent has none.
	DS validate.Signed
	// NegativeTTL is how long resolvers may remember that there is none (RFC 2308 section 5).
	NegativeTTL uint32
	// Denial is the SOA, NSEC and NSEC3 RRsets that came in place of a DS, with their signatures.
	Denial validate.Section
	// NXDomain says that the parent does not even have the name.
	NXDomain bool
}

// Records returns the data of the DS records.
func (p *ParentDS) Records() (records []rr.DSData) {
	for data := range p.DS.Records() {
		records = append(records, data)
	}
	return records
}

// ParentDSes asks all servers of the parent at once, and returns a result for each, in their order.
func (c *Client) ParentDSes(ctx context.Context, origin dnsname.Name, parents []Server) []ParentDS {
	return Each(parents, func(server Server) ParentDS { return c.ParentDS(ctx, origin, server) })
}

// ParentDS asks one server of the parent.
func (c *Client) ParentDS(ctx context.Context, origin dnsname.Name, server Server) ParentDS {
	reply, err := c.Ask(ctx, server, origin, rr.DS)
	switch {
	case err != nil:
		return ParentDS{Server: server, Err: err}
	case reply.Rcode != NoError && reply.Rcode != NXDomain:
		return ParentDS{Server: server, Err: fmt.Errorf("%w above %s: it answers %s", ErrLame, origin, reply.Rcode)}
	case !reply.Authoritative:
		return ParentDS{Server: server, Err: fmt.Errorf("%w above %s: its answer is not authoritative", ErrLame, origin)}
	}
	result := ParentDS{Server: server, DS: reply.Answer.Find(origin, rr.DS)}
	if !result.DS.Empty() {
		return result
	}
	// A server of the child alone also says that there is no DS, but with the child's SOA record.
	for _, soa := range reply.Authority.OfType(rr.SOA) {
		if origin.Within(soa.Owner) && !origin.Equal(soa.Owner) && len(reply.Answer) == 0 {
			result.NegativeTTL = min(soa.TTL, rr.SOAData(soa.First()).Minimum())
			result.Denial, result.NXDomain = reply.Authority, reply.Rcode == NXDomain
			return result
		}
	}
	return ParentDS{Server: server, Err: fmt.Errorf("%w above %s: its answer for the DS is not the parent's", ErrLame, origin)}
}
