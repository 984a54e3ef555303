package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// ErrNoServers says that the servers of a zone could not be found.
var ErrNoServers = errors.New("cannot find the servers")

// Limits on what one delegation can make a client do.
const (
	maxServerNames = 32
	maxAddresses   = 16 // of one name
)

// A Parent is the zone that holds a zone's DS records.
type Parent struct {
	Zone    dnsname.Name
	Servers []Server
}

// FindParent returns the nearest zone above child, with every address of its servers.
func (c *Client) FindParent(ctx context.Context, child dnsname.Name) (Parent, error) {
	for name := child; !name.IsRoot(); {
		name = name.Parent()
		reply, err := c.resolve(ctx, name, rr.NS)
		if err != nil {
			return Parent{}, fmt.Errorf("%w of the parent of %s: %w", ErrNoServers, child, err)
		}
		if hosts := hostsOf(reply.Answer.Find(name, rr.NS)); len(hosts) > 0 {
			servers, err := c.addresses(ctx, name, hosts, nil, true)
			return Parent{name, servers}, err
		}
	}
	return Parent{}, fmt.Errorf("%w of the parent of %s: no zone lies above it", ErrNoServers, child)
}

// FindServers returns every address of a zone's servers, sorted by name. Resolvers may use those that the zone names and
// those that the parent names, so both count; the parent's also lead to a zone that no longer resolves. Parent may be zero.
func (c *Client) FindServers(ctx context.Context, origin dnsname.Name, parent Parent) ([]Server, error) {
	var hosts []dnsname.Name
	var glue validate.Section
	isReferral := func(r *Reply) bool { return !r.Authoritative && !r.Authority.Find(origin, rr.NS).Empty() }
	isAnswer := func(r *Reply) bool { return r.Authoritative && !r.Answer.Find(origin, rr.NS).Empty() }
	// A server of both zones answers from the child, so only another one shows whom the parent names.
	replies, _ := c.askNSUntil(ctx, origin, parent.Servers, isReferral)
	if i := slices.IndexFunc(replies, isReferral); i >= 0 {
		referral := replies[i]
		hosts = hostsOf(referral.Authority.Find(origin, rr.NS))
		glue = slices.DeleteFunc(referral.Additional, func(set validate.Signed) bool {
			return parent.Zone != nil && !set.Owner.Within(parent.Zone)
		})
		// Of a zone whose servers are all dead, the resolver could only add more time-outs.
		if servers, err := c.addresses(ctx, origin, hosts, glue, false); err == nil {
			own, allSilent := c.askNSUntil(ctx, origin, servers, isAnswer)
			if allSilent {
				return servers, context.Cause(ctx)
			}
			replies = append(replies, own...)
		}
	}
	// The resolver may have old NS records in its cache, or only the parent's.
	for _, reply := range replies {
		if isAnswer(reply) {
			hosts = append(hosts, hostsOf(reply.Answer.Find(origin, rr.NS))...)
		}
	}
	reply, err := c.resolve(ctx, origin, rr.NS)
	if err == nil {
		hosts = append(hosts, hostsOf(reply.Answer.Find(origin, rr.NS))...)
		err = errors.New("it has no NS records, so it is not a zone")
		if reply.Rcode == NXDomain {
			err = errors.New("the name does not exist")
		}
	}
	if len(hosts) == 0 {
		return nil, fmt.Errorf("%w of %s: %w", ErrNoServers, origin, err)
	}
	return c.addresses(ctx, origin, hosts, glue, true)
}

// askNSUntil asks all servers for a zone's NS records. It returns the replies so far once one is wanted, without waiting for dead servers.
func (c *Client) askNSUntil(ctx context.Context, origin dnsname.Name, servers []Server, wanted func(*Reply) bool) (replies []*Reply, allSilent bool) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var mu sync.Mutex
	failures := Each(servers, func(server Server) error {
		reply, err := c.Ask(ctx, server, origin, rr.NS)
		if err != nil {
			return err
		}
		if wanted(reply) {
			cancel()
		}
		mu.Lock()
		defer mu.Unlock()
		replies = append(replies, reply)
		return nil
	})
	return replies, !slices.ContainsFunc(failures, func(err error) bool { return !errors.Is(err, ErrSilent) && !errors.Is(err, ErrNoRoute) })
}

func hostsOf(ns validate.Signed) (hosts []dnsname.Name) {
	for data := range ns.Records() {
		hosts = append(hosts, dnsname.Name(data).AppendLower(nil))
	}
	return hosts
}

// addresses returns each address of the hosts once. Unless the zone is known to be alive, glue alone speaks for the hosts within it.
func (c *Client) addresses(ctx context.Context, origin dnsname.Name, hosts []dnsname.Name, glue validate.Section, alive bool) ([]Server, error) {
	return c.collect(ctx, origin, hosts, func(host dnsname.Name) []Server {
		return c.hostAddresses(ctx, host, glue, alive || !host.Within(origin))
	})
}

// collect returns what find gives for the hosts, sorted by name and with each address once.
func (c *Client) collect(ctx context.Context, origin dnsname.Name, hosts []dnsname.Name, find func(host dnsname.Name) []Server) ([]Server, error) {
	hosts = slices.CompactFunc(slices.SortedFunc(slices.Values(hosts), dnsname.Compare), dnsname.Name.Equal)
	if len(hosts) > maxServerNames {
		return nil, fmt.Errorf("%w of %s: it names %d, and no more than %d are asked", ErrNoServers, origin, len(hosts), maxServerNames)
	}
	seen := map[netip.AddrPort]bool{}
	servers := slices.DeleteFunc(slices.Concat(Each(hosts, find)...), func(s Server) bool {
		unwanted := seen[s.Addr] || c.isLeftOut(s)
		seen[s.Addr] = s.Addr.IsValid()
		return unwanted
	})
	if len(servers) == 0 {
		return nil, fmt.Errorf("%w of %s: none has an address of the chosen IP version", ErrNoServers, origin)
	}
	return servers, context.Cause(ctx)
}

func (c *Client) isLeftOut(s Server) bool {
	return c.config.NoIPv4 && s.Addr.Addr().Is4() || c.config.NoIPv6 && s.Addr.Addr().Is6()
}

// hostAddresses adds a server without an address if the host may have one that is not listed.
func (c *Client) hostAddresses(ctx context.Context, host dnsname.Name, glue validate.Section, resolves bool) (servers []Server) {
	found := validate.Section{glue.Find(host, rr.A), glue.Find(host, rr.AAAA)}
	hasGlue, incomplete := !found[0].Empty() || !found[1].Empty(), false
	var types []rr.Type
	if resolves {
		types = []rr.Type{rr.A, rr.AAAA}
	}
	for _, reply := range Each(types, func(t rr.Type) *Reply {
		reply, _ := c.resolve(ctx, host, t)
		return reply
	}) {
		if reply == nil {
			incomplete = !hasGlue
			continue
		}
		found = slices.Concat(found, reply.Answer.OfType(rr.A), reply.Answer.OfType(rr.AAAA))
	}
	var addrs []netip.Addr
	for _, set := range found {
		for data := range set.Records() {
			addr, _ := netip.AddrFromSlice(data)
			addrs = append(addrs, addr.Unmap())
		}
	}
	slices.SortFunc(addrs, netip.Addr.Compare)
	addrs = slices.Compact(addrs)
	for _, addr := range addrs[:min(len(addrs), maxAddresses)] {
		servers = append(servers, Server{Name: host, Addr: netip.AddrPortFrom(addr, c.config.Port)})
	}
	if incomplete || len(addrs) == 0 || len(addrs) > maxAddresses {
		servers = append(servers, Server{Name: host})
	}
	return servers
}

type lookupKey struct {
	name   string
	rrtype rr.Type
}

// A lookup is one question to the resolvers, which all who have it share.
type lookup struct {
	done      chan struct{}
	reply     *Reply
	err       error
	abandoned bool // the context of the one who asked has ended
}

// resolve returns a resolver's NOERROR or NXDOMAIN reply, which the caller must not change.
func (c *Client) resolve(ctx context.Context, name dnsname.Name, t rr.Type) (*Reply, error) {
	key := lookupKey{string(name.AppendLower(nil)), t}
	for ctx.Err() == nil {
		c.mu.Lock()
		lookups := c.lookups
		l, shared := lookups[key]
		if !shared {
			l = &lookup{done: make(chan struct{})}
			lookups[key] = l
		}
		c.mu.Unlock()
		if !shared {
			l.reply, l.err = c.askResolvers(ctx, name, t)
			l.abandoned = ctx.Err() != nil
			if l.abandoned {
				c.mu.Lock()
				delete(lookups, key)
				c.mu.Unlock()
			}
			close(l.done)
		}
		select {
		case <-l.done:
			if !l.abandoned {
				return l.reply, l.err
			}
		case <-ctx.Done():
		}
	}
	return nil, context.Cause(ctx)
}

func (c *Client) askResolvers(ctx context.Context, name dnsname.Name, t rr.Type) (*Reply, error) {
	var first error
	for _, resolver := range c.config.Resolvers {
		q := newQuery(name, t)
		// With checking disabled, a validating resolver finds the servers of a bogus zone too.
		q.msg.RecursionDesired, q.msg.CheckingDisabled = true, !c.config.ValidateLookups
		q.msg.IsEdns0().SetDo(false)
		reply, err := c.ask(ctx, resolver, q)
		if err == nil && (reply.Rcode == NoError || reply.Rcode == NXDomain) {
			c.hasResolved.Store(true)
			return reply, nil
		}
		if err == nil {
			err = fmt.Errorf("answers %s for %s %s", reply.Rcode, name, t)
		}
		first = cmp.Or(first, fmt.Errorf("the resolver %s %w", Server{Addr: resolver}, err))
	}
	return nil, cmp.Or(first, errors.New("there is no resolver to ask"))
}
