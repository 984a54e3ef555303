package live

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// The defaults of TransferOptions.
const (
	DefaultTransferSize = 512 << 20
	DefaultTransferTime = 5 * time.Minute
)

// minTransferRate is the octets a second that a transfer must average after a start of a few time-outs.
const minTransferRate = 16 << 10

// The ways in which a transfer fails, beside those of any question.
var (
	ErrTransferRefused = errors.New("refuses the transfer")
	ErrTransferEndless = errors.New("does not end the transfer")
)

// TransferOptions control Transfer.
type TransferOptions struct {
	Key *TSIGKey
	// MaxSize bounds the records, in octets without compression.
	MaxSize int64
	MaxTime time.Duration
}

// Transfer fetches a whole zone by AXFR (RFC 5936).
func (c *Client) Transfer(ctx context.Context, origin dnsname.Name, server Server, opts TransferOptions) (*zone.Zone, error) {
	opts.MaxSize, opts.MaxTime = cmp.Or(opts.MaxSize, DefaultTransferSize), cmp.Or(opts.MaxTime, DefaultTransferTime)
	e := endpoint{server.Addr, true}
	p := c.peer(e)
	release, err := c.admit(ctx, p)
	if err != nil {
		return nil, err
	}
	defer release()
	t := &transfer{
		TransferOptions: opts, query: newQuery(origin, rr.AXFR), timeout: c.config.Timeout, start: time.Now(),
		collector: zone.NewCollector(origin), builder: zone.NewBuilder(zone.BuildOptions{Origin: origin, Class: rr.IN}),
	}
	conn, hangUp, err := c.dial(ctx, e)
	if err == nil {
		defer hangUp()
		err = t.run(conn)
	} else if !isTimeout(err) {
		err = networkError(err)
	}
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case isTimeout(err):
		err = fmt.Errorf("%w within %s", ErrSilent, c.config.Timeout)
		p.timedOut(t.start, c.config.Trials, err)
	case t.messages > 0:
		p.answered(query{})
	}
	if err != nil {
		return nil, err
	}
	z, err := t.builder.Build(ctx)
	if err != nil && ctx.Err() == nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return z, err
}

type transfer struct {
	TransferOptions
	query     query
	timeout   time.Duration
	start     time.Time
	tsig      *tsigSession // nil without a key
	collector *zone.Collector
	builder   *zone.Builder

	messages int
	size     int64
	soa      []byte
	ended    bool
}

// run returns a time-out of the network's only if nothing at all has come.
func (t *transfer) run(conn *dns.Conn) error {
	request, err := t.query.msg.Pack()
	if t.Key != nil {
		t.tsig = &tsigSession{key: t.Key}
		request, err = t.tsig.sign(t.query.msg, t.start.Unix())
	}
	if err != nil {
		return err
	}
	if _, err := conn.Write(request); err != nil {
		return networkError(err)
	}
	for !t.ended {
		allowed := t.timeout
		if t.messages > 0 {
			allowed = 3*t.timeout + time.Duration(t.size/minTransferRate)*time.Second
			allowed = min(allowed, time.Since(t.start)+3*t.timeout, t.MaxTime)
		}
		_ = conn.SetReadDeadline(t.start.Add(allowed)) // on a closed connection, the read fails too
		m, err := conn.ReadMsgHeader(nil)
		if err != nil {
			return t.readError(err)
		}
		if err := t.add(m); err != nil {
			return err
		}
	}
	if t.tsig != nil && len(t.tsig.unsigned) > 0 {
		return fmt.Errorf("%w: the last message has no TSIG signature", ErrMalformed)
	}
	return nil
}

func (t *transfer) readError(err error) error {
	switch {
	case t.messages == 0 && isTimeout(err):
		return err
	case t.messages == 0 && errors.Is(err, io.EOF):
		return fmt.Errorf("%w: it hangs up", ErrTransferRefused)
	case isTimeout(err):
		return fmt.Errorf("%w: it has sent %d octets in %s", ErrTransferEndless, t.size, time.Since(t.start).Round(time.Second))
	}
	return fmt.Errorf("%w: it hangs up after %d octets", ErrMalformed, t.size)
}

func (t *transfer) add(m message) error {
	t.messages++
	// Only the first message has to repeat the question.
	follows := t.messages > 1 && m.count(questionSection) == 0 && m.id() == t.query.msg.Id && m.isResponse()
	if !follows && !m.answers(t.query) {
		return fmt.Errorf("%w: a message does not match the question", ErrMalformed)
	}
	records, err := m.records()
	if err != nil {
		return fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	signature := tsigOf(records)
	switch {
	case signature != nil && signature.Error != 0:
		return fmt.Errorf("%w: it rejects the TSIG key with %s", ErrTransferRefused, tsigErrorText(signature.Error))
	case m.rcode() != NoError:
		return fmt.Errorf("%w: it answers %s", ErrTransferRefused, m.rcode())
	case t.tsig != nil:
		err = t.tsig.check(m, signature)
	}
	for _, r := range records {
		if err == nil && r.section == answerSection {
			err = t.addRecord(&r)
		}
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	if t.size > t.MaxSize {
		return fmt.Errorf("%w within %d octets", ErrTransferEndless, t.MaxSize)
	}
	if problem := t.builder.Append(t.collector.Finish("")); problem != nil {
		return fmt.Errorf("%w: %s", ErrTransferEndless, problem.Message)
	}
	return nil
}

func (t *transfer) addRecord(r *record) error {
	const recordOverhead = 10
	if err := r.check(); err != nil {
		return err
	}
	t.size += int64(len(r.Owner) + recordOverhead + len(r.Data))
	switch isSOA := r.Type == rr.SOA && r.Owner.Equal(t.query.name); {
	case t.ended:
		return errors.New("records follow the closing SOA record")
	case t.soa == nil && !isSOA:
		return errors.New("the transfer does not start with the zone's SOA record")
	case t.soa == nil:
		t.soa = bytes.Clone(r.Data)
	case isSOA && rr.Compare(rr.SOA, t.soa, r.Data) != 0:
		return errors.New("the transfer ends with another SOA record than it starts with")
	case isSOA:
		t.ended = true
		return nil
	}
	t.collector.Add(r.Record)
	return nil
}

// A tsigRecord is the TSIG record of a message, with its offset there.
type tsigRecord struct {
	*dns.TSIG
	start int
}

// tsigOf returns the TSIG record that ends a message, or nil.
func tsigOf(records []record) *tsigRecord {
	if len(records) == 0 {
		return nil
	}
	last := records[len(records)-1]
	if last.Type != rr.TSIG || last.section != additionalSection {
		return nil
	}
	header := dns.RR_Header{Name: nameText(last.Owner), Rrtype: dns.TypeTSIG, Class: uint16(last.class), Ttl: last.TTL, Rdlength: uint16(len(last.Data))}
	unpacked, _, err := dns.UnpackRRWithHeader(header, last.Data, 0)
	if signature, ok := unpacked.(*dns.TSIG); ok && err == nil {
		return &tsigRecord{signature, last.start}
	}
	return nil
}

func tsigErrorText(code uint16) string {
	if code == dns.RcodeBadSig { // which shares its number with BADVERS
		return "BADSIG"
	}
	return Rcode(code).String()
}
