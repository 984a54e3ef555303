// Package live is the project's only DNS client. It finds the servers of a zone and
// of its parent, and reports what each of them serves. It validates nothing.
package live

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/limits"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// The defaults of a Config.
const (
	DefaultPort     = 53
	DefaultTimeout  = 3 * time.Second
	DefaultInFlight = 512
)

// Why a server gave no usable answer. Each error about a server wraps one of these, unless the context ended.
var (
	ErrSilent    = errors.New("does not answer")
	ErrLame      = errors.New("does not serve the zone")
	ErrMalformed = errors.New("sends a malformed answer")
	ErrFailed    = errors.New("fails to answer")
	ErrNoAddress = errors.New("has no address")
	// ErrNoRoute says nothing about the server: a host without IPv6 gets it for every IPv6 address.
	ErrNoRoute = errors.New("cannot be reached from this host")
)

// A Config sets a Client up. Without Resolvers, it can ask only the servers that it is given.
type Config struct {
	// Resolvers are tried in order, and only to find servers.
	Resolvers []netip.AddrPort
	// ValidateLookups leaves the resolvers' validation on, so that they give no bogus address.
	ValidateLookups bool
	// Port is that of the servers that are found.
	Port uint16
	// NoIPv4 and NoIPv6 leave such addresses out of the servers that are found.
	NoIPv4, NoIPv6 bool
	// Timeout is how long one question may take over one transport, its retries included.
	Timeout time.Duration
	// InFlight bounds the questions that await an answer, and so the open sockets.
	// A server that falls silent gets one more, to see whether it is dead.
	InFlight int
	// Trials is how many questions a server that has never answered must leave unanswered to count as dead; 1 by default.
	// More suit questions about many zones, as some servers are silent on those that they do not have.
	Trials int
}

// A Client asks servers on behalf of any number of goroutines. It remembers which servers
// are dead and what the resolver said, so it suits one round of questions; see Forget.
type Client struct {
	config Config
	slots  chan struct{}

	hasResolved atomic.Bool

	mu      sync.Mutex
	peers   map[endpoint]*peer
	lookups map[lookupKey]*lookup
}

// New returns a client. Zero fields of the Config get their defaults.
func New(config Config) *Client {
	config.Port = cmp.Or(config.Port, DefaultPort)
	config.Timeout = cmp.Or(config.Timeout, DefaultTimeout)
	if config.InFlight == 0 {
		config.InFlight = DefaultInFlight
		// Half of the descriptors stay free for files.
		for config.InFlight > 1 && !limits.HasDescriptors(2*config.InFlight) {
			config.InFlight /= 2
		}
	}
	c := &Client{config: config, slots: make(chan struct{}, config.InFlight)}
	c.Forget()
	return c
}

// Forget starts a new round: dead servers are tried again, and so is the resolver.
func (c *Client) Forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.peers, c.lookups = map[endpoint]*peer{}, map[lookupKey]*lookup{}
}

// HasResolved reports whether a resolver has answered any lookup so far. Until then, a name without an address says nothing about its server.
func (c *Client) HasResolved() bool { return c.hasResolved.Load() }

// A Server is one address of a name server.
type Server struct {
	// Name is nil for a server that was given by its address.
	Name dnsname.Name
	// Addr is not valid if the name's addresses could not be found. Asking such a
	// server gives ErrNoAddress, so that it cannot drop out of sight.
	Addr netip.AddrPort
	// lack, if set, goes on from ErrNoAddress and says why.
	lack string
}

// Address returns the address, with its port unless that is 53, or "" if there is none.
func (s Server) Address() string {
	switch {
	case !s.Addr.IsValid():
		return ""
	case s.Addr.Port() == DefaultPort:
		return s.Addr.Addr().String()
	}
	return s.Addr.String()
}

func (s Server) String() string {
	switch {
	case s.Name == nil:
		return s.Address()
	case !s.Addr.IsValid():
		return s.Name.String()
	}
	return fmt.Sprintf("%s (%s)", s.Name, s.Address())
}

// ParseAddress reads an IP address with or without a port: 192.0.2.1, 192.0.2.1:5353, ::1 or [::1]:5353.
func ParseAddress(text string, defaultPort uint16) (netip.AddrPort, error) {
	if addr, err := netip.ParseAddrPort(text); err == nil && addr.Port() != 0 {
		return netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port()), nil
	}
	bare := text
	if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		bare = text[1 : len(text)-1]
	}
	addr, err := netip.ParseAddr(bare)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("%q is not an IP address, such as 192.0.2.1, 192.0.2.1:5353 or [2001:db8::1]:5353", text)
	}
	return netip.AddrPortFrom(addr.Unmap(), defaultPort), nil
}

// Each returns what ask gives for each item, in order. All are asked at once: waiting takes no thread, and a Client bounds the traffic.
// A panic is raised again in the caller.
func Each[Item, Result any](items []Item, ask func(Item) Result) []Result {
	results := make([]Result, len(items))
	var group sync.WaitGroup
	var failure atomic.Pointer[parallel.Panic]
	for i, item := range items {
		group.Go(func() {
			defer func() {
				if value := recover(); value != nil {
					failure.CompareAndSwap(nil, parallel.Trace(value))
				}
			}()
			results[i] = ask(item)
		})
	}
	group.Wait()
	if p := failure.Load(); p != nil {
		panic(p)
	}
	return results
}
