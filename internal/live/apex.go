package live

import (
	"context"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// An Apex is the top of a zone as one server serves it. If Err is set, nothing else but Server is.
type Apex struct {
	Server Server
	Err    error
	// Any but SOA may be empty.
	SOA, NS, DNSKEY, CDS, CDNSKEY validate.Signed
	// Replies has the whole reply for each of those types, with the proof if it is absent.
	Replies map[rr.Type]*Reply
}

// Serial returns the serial of the SOA record.
func (a *Apex) Serial() rr.Serial { return rr.SOAData(a.SOA.First()).Serial() }

// Apexes asks all servers at once, and returns a result for each, in their order.
func (c *Client) Apexes(ctx context.Context, origin dnsname.Name, servers []Server) []Apex {
	return Each(servers, func(server Server) Apex { return c.Apex(ctx, origin, server) })
}

// Apex asks one server. If the serial changes meanwhile it asks again, so as not to mix two versions of the zone.
// Of a zone that never holds still, it returns the third reading.
func (c *Client) Apex(ctx context.Context, origin dnsname.Name, server Server) Apex {
	const readings = 3
	soa, err := c.askSOA(ctx, origin, server)
	for reading := 1; err == nil; reading++ {
		apex := c.readApex(ctx, origin, server, soa)
		if apex.Err != nil || reading == readings {
			return apex
		}
		soa, err = c.askSOA(ctx, origin, server)
		if err == nil && soa.Answer.Find(origin, rr.SOA).SameRecords(apex.SOA.RRset) {
			return apex
		}
	}
	return Apex{Server: server, Err: err}
}

func (c *Client) askSOA(ctx context.Context, origin dnsname.Name, server Server) (*Reply, error) {
	reply, err := c.Ask(ctx, server, origin, rr.SOA)
	switch {
	case err != nil:
		return nil, err
	case reply.Rcode != NoError:
		return nil, fmt.Errorf("%w: it answers %s", ErrLame, reply.Rcode)
	case !reply.Authoritative:
		return nil, fmt.Errorf("%w: its answer is not authoritative", ErrLame)
	case reply.Answer.Find(origin, rr.SOA).Len() != 1:
		return nil, fmt.Errorf("%w: it has no single SOA record for %s", ErrLame, origin)
	}
	return reply, nil
}

func (c *Client) readApex(ctx context.Context, origin dnsname.Name, server Server, soa *Reply) Apex {
	type outcome struct {
		reply *Reply
		err   error
	}
	types, replies := []rr.Type{rr.NS, rr.DNSKEY, rr.CDS, rr.CDNSKEY}, map[rr.Type]*Reply{rr.SOA: soa}
	for i, o := range Each(types, func(t rr.Type) outcome {
		reply, err := c.Ask(ctx, server, origin, t)
		return outcome{reply, err}
	}) {
		switch {
		case o.err != nil:
			return Apex{Server: server, Err: fmt.Errorf("serves the SOA record, but asked for %s it %w", types[i], o.err)}
		case o.reply.Rcode != NoError:
			return Apex{Server: server, Err: fmt.Errorf("%w for %s: it says %s", ErrFailed, types[i], o.reply.Rcode)}
		case !o.reply.Authoritative:
			return Apex{Server: server, Err: fmt.Errorf("%w: its answer for %s is not authoritative", ErrLame, types[i])}
		}
		replies[types[i]] = o.reply
	}
	find := func(t rr.Type) validate.Signed { return replies[t].Answer.Find(origin, t) }
	return Apex{
		Server: server, Replies: replies,
		SOA: find(rr.SOA), NS: find(rr.NS), DNSKEY: find(rr.DNSKEY), CDS: find(rr.CDS), CDNSKEY: find(rr.CDNSKEY),
	}
}
