package check

import (
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// A Report is the result for all zones, in the order in which they were given.
type Report struct {
	CheckedAt time.Time `json:"checked_at"`
	Zones     []*Zone   `json:"zones"`
}

// A State sums up findings. For a server, it may also be the code of the one that says most, such as "lame".
type State string

// The states.
const (
	OK      State = "ok"
	Warning State = "warning"
	Error   State = "error"
)

func stateOf(findings finding.List) State {
	switch {
	case findings.Count(verify.Error) > 0:
		return Error
	case findings.Count(verify.Warning) > 0:
		return Warning
	}
	return OK
}

// A Zone is the result for one zone.
type Zone struct {
	Origin string `json:"origin"`
	State  State  `json:"state"`
	// Summary says in words who is protected.
	Summary string `json:"summary"`
	// Resolvers has the worst that each kind of resolver gets from any server, for anything that was asked.
	Resolvers Verdicts `json:"resolvers"`
	// EarliestExpiry is nil if nothing is or was validly signed.
	EarliestExpiry *verify.Expiry `json:"earliest_expiry"`
	// Parent is nil if it was not asked.
	Parent   *Parent      `json:"parent"`
	Servers  []*Server    `json:"servers"`
	Findings finding.List `json:"findings"`
	// Chain is the chain of trust from the top down, by way of the server for which it is worst.
	Chain []*Level `json:"-"`
}

// A Parent is what the servers of the zone above say.
type Parent struct {
	Origin  string          `json:"origin,omitempty"`
	Servers []*ParentServer `json:"servers"`
}

// An Address is one address of a name server.
type Address struct {
	Name    string `json:"name,omitempty"`
	Address string `json:"address,omitempty"`
	State   State  `json:"state"`
	// Answers says that it has answered for the zone, rightly or not.
	Answers bool `json:"answers"`

	label string // as findings have it
}

// A ParentServer is one address of a server of the parent.
type ParentServer struct {
	Address
	DS []string `json:"ds"`
	// TTL is that of the DS records, or of their absence.
	TTL uint32 `json:"ttl"`

	tags string
}

// Tags names the keys that the DS records are for.
func (p *ParentServer) Tags() string { return p.tags }

// A Server is one address of a server of the zone. Unless it answers, only Address is set.
type Server struct {
	Address
	Serial *uint32 `json:"serial,omitempty"`
	// Keys are the tags of the DNSKEY records, and Signers those of the keys that sign the SOA record.
	Keys    []uint16 `json:"keys,omitempty"`
	Signers []uint16 `json:"signers,omitempty"`
	// Resolvers has the status of the chain from the top down to the SOA and NS records.
	Resolvers Verdicts `json:"resolvers,omitempty"`
	// Algorithms has the status of the chain from the DS records down, for each algorithm by itself.
	Algorithms     map[string]Status `json:"algorithms,omitempty"`
	EarliestExpiry *verify.Expiry    `json:"earliest_expiry,omitempty"`
	// Denial is how absence is proved: NSEC, NSEC3, NSEC3 opt-out, compact, or broken.
	Denial string    `json:"denial,omitempty"`
	Names  []*Answer `json:"names,omitempty"`
	// Transferred is the number of signatures that were checked in the whole zone.
	Transferred *int `json:"transferred_signatures,omitempty"`
}

// An Answer is what one server says to a Question.
type Answer struct {
	Name    string  `json:"name"`
	Type    string  `json:"type"`
	Outcome Outcome `json:"outcome"`
	// Target is the name that the outcome is about, if an alias or a delegation leads there.
	Target    string   `json:"target,omitempty"`
	Resolvers Verdicts `json:"resolvers"`
}

// Count counts the zones in a state.
func (r *Report) Count(state State) (count int) {
	for _, z := range r.Zones {
		if z.State == state {
			count++
		}
	}
	return count
}
