package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"syscall"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// udpSize is the largest answer that needs no fragments on any usual path.
const udpSize = 1232

// A query is a question, ready to be sent.
type query struct {
	name   dnsname.Name
	rrtype rr.Type
	msg    *dns.Msg
}

func newQuery(name dnsname.Name, t rr.Type) query {
	msg := new(dns.Msg).SetQuestion(nameText(name), uint16(t)).SetEdns0(udpSize, true)
	msg.RecursionDesired = false
	return query{name, t, msg}
}

// nameText returns a name as miekg/dns writes it.
func nameText(name dnsname.Name) string {
	text, _, _ := dns.UnpackDomainName(name, 0) // a Name is well-formed
	return text
}

// Ask puts one question to an authoritative server, with the DO bit. Any response code is an answer.
func (c *Client) Ask(ctx context.Context, server Server, name dnsname.Name, t rr.Type) (*Reply, error) {
	if !server.Addr.IsValid() {
		return nil, fmt.Errorf("%w %s", ErrNoAddress, cmp.Or(server.lack, "that could be found"))
	}
	return c.ask(ctx, server.Addr, newQuery(name, t))
}

func (c *Client) ask(ctx context.Context, addr netip.AddrPort, q query) (*Reply, error) {
	m, err := c.exchange(ctx, endpoint{addr, false}, q)
	if err == nil && m.truncated() {
		m, err = c.exchange(ctx, endpoint{addr, true}, q)
		if err != nil {
			return nil, fmt.Errorf("%w over TCP, which the answer for %s %s needs", err, q.name, q.rrtype)
		}
	}
	if err != nil {
		return nil, err
	}
	reply, err := m.reply()
	if err != nil {
		return nil, fmt.Errorf("%w for %s %s: %w", ErrMalformed, q.name, q.rrtype, err)
	}
	return reply, nil
}

// exchange returns the message that answers q, and keeps track of the endpoint's health.
func (c *Client) exchange(ctx context.Context, e endpoint, q query) (message, error) {
	p := c.peer(e)
	release, err := c.admit(ctx, p)
	if err != nil {
		return nil, err
	}
	defer release()
	start := time.Now()
	defer c.pingLater(ctx, e, p, start)()
	m, strays, err := c.roundTrip(ctx, e, q, start)
	switch {
	case err == nil:
		p.answered(q)
		return m, nil
	case hasEnded(ctx):
		return nil, context.Cause(ctx)
	case !isTimeout(err):
		return nil, networkError(err)
	case strays:
		err = fmt.Errorf("%w: nothing that it sends matches the question", ErrMalformed)
	default:
		err = fmt.Errorf("%w within %s", ErrSilent, c.config.Timeout)
	}
	p.timedOut(start, c.config.Trials, err)
	return nil, err
}

// hasEnded waits for a context whose deadline has passed. A dial heeds that at once, which must not look like the server's silence.
func hasEnded(ctx context.Context) bool {
	if deadline, ok := ctx.Deadline(); ok && !time.Now().Before(deadline) {
		<-ctx.Done()
	}
	return ctx.Err() != nil
}

// pingLater tells a dead peer from one that leaves only some questions open, as a resolver does with those
// for dead zones: if all has been silent for a while, it repeats a question that was answered before.
func (c *Client) pingLater(ctx context.Context, e endpoint, p *peer, start time.Time) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	timer := time.AfterFunc(c.config.Timeout/3, func() {
		if q, ok := p.pingQuery(start); ok {
			if _, _, err := c.roundTrip(ctx, e, q, time.Now()); err == nil {
				p.answered(query{})
			}
		}
	})
	return func() {
		timer.Stop()
		cancel()
	}
}

// roundTrip also reports whether messages came that are no answer to q. Over UDP it asks three times.
func (c *Client) roundTrip(ctx context.Context, e endpoint, q query, start time.Time) (m message, strays bool, err error) {
	conn, hangUp, err := c.dial(ctx, e)
	if err != nil {
		return nil, false, err
	}
	defer hangUp()
	deadlines := []time.Duration{c.config.Timeout / 6, c.config.Timeout / 2, c.config.Timeout}
	if e.tcp {
		deadlines = deadlines[2:]
	}
	for _, deadline := range deadlines {
		err = errors.Join(conn.SetReadDeadline(start.Add(deadline)), conn.WriteMsg(q.msg))
		for err == nil {
			m, err = conn.ReadMsgHeader(nil)
			switch {
			case err == nil && m.answers(q):
				return m, strays, nil
			case err == nil || errors.Is(err, dns.ErrShortRead):
				strays, err = true, nil
			}
		}
		if !isTimeout(err) {
			break
		}
	}
	return nil, strays, err
}

// dial returns a connection that the end of the context closes.
func (c *Client) dial(ctx context.Context, e endpoint) (conn *dns.Conn, hangUp func(), err error) {
	network := "udp"
	if e.tcp {
		network = "tcp"
	}
	socket, err := (&net.Dialer{Timeout: c.config.Timeout}).DialContext(ctx, network, e.addr.String())
	if err != nil {
		return nil, nil, err
	}
	stop := context.AfterFunc(ctx, func() { socket.Close() })
	// Some servers send more than they were offered, and a cut answer would look malformed.
	return &dns.Conn{Conn: socket, UDPSize: dns.DefaultMsgSize}, func() {
		stop()
		socket.Close()
	}, nil
}

func isTimeout(err error) bool {
	var failure net.Error
	return errors.As(err, &failure) && failure.Timeout()
}

// networkError tells this host's lack of a route or a socket from a server's silence, and drops the addresses that net adds.
func networkError(err error) error {
	var system *os.SyscallError
	if errors.As(err, &system) {
		err = system.Err
	}
	switch {
	case errors.Is(err, syscall.ENETUNREACH), errors.Is(err, syscall.EADDRNOTAVAIL), errors.Is(err, syscall.EAFNOSUPPORT),
		errors.Is(err, syscall.EMFILE):
		return fmt.Errorf("%w (%w)", ErrNoRoute, err)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%w (it hangs up)", ErrSilent)
	}
	return fmt.Errorf("%w (%w)", ErrSilent, err)
}
