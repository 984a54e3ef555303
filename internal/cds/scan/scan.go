// Package scan asks the servers of every signed child of a zone for its CDS and CDNSKEY
// records, and writes a dsset- file for each change that all of them ask for (RFC 9975).
package scan

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cds"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

const (
	childrenAtOnce = 256
	// filesAtOnce is how many files share one wait for the disk.
	filesAtOnce = 128
	// trials keeps a server that is silent on one child from counting as dead for all.
	trials = 4
	// timeoutsPerChild is how long one child may take, its waits for busy servers included.
	timeoutsPerChild = 20
)

// A Job is one scan.
type Job struct {
	Parent *zone.Zone
	// IsSource says that Parent is the zone to which the changes are applied, and not a signer's output.
	// Only then do its DS records show that a file has done its work.
	IsSource bool
	Dir      string
	IDN      bool // give the Unicode names in its files their xn-- form
	DryRun   bool

	Policy cds.Policy
	Client live.Config
	// Allowed has the networks that are asked though they are not public.
	Allowed []netip.Prefix
	// TTL is that of new DS records; 0 keeps that of the old.
	TTL uint32
	// NotBefore, if set, replaces the time before which a child's signatures are replays. That is zero for a child that was never seen.
	NotBefore func(recorded time.Time) time.Time
	// Grace, unless 0, is how long the same servers may hold up a request by their silence before the others decide.
	Grace time.Duration

	// Log, if set, is told what each server says, from many goroutines.
	Log func(line string)
	// Progress, if set, is told of the number of children, and then of each that is done.
	Progress interface {
		Stage(name string, total int)
		Add(units int)
	}
}

type scanner struct {
	*Job
	client *live.Client
	files  ds.SetFiles
	state  *state
}

// Run scans the children. What goes wrong with one child is in the report, and harms no other.
func (j *Job) Run(ctx context.Context) (*Report, error) {
	unlock, err := keystore.Lock(ctx, j.Dir)
	if err != nil {
		return nil, err
	}
	defer unlock()
	config := j.Client
	config.Trials, config.ValidateLookups = trials, true
	s := &scanner{Job: j, client: live.New(config)}
	s.files, err = ds.ListSetFiles(j.Dir)
	if err != nil {
		return nil, diag.Newf("cannot read the folder: %w", diag.WithoutPath(err)).At(j.Dir, 0).Hintf("create the folder for the dsset- files first")
	}
	s.state, err = readState(j.Dir, j.Parent.Origin)
	if err != nil {
		return nil, err
	}

	children := s.children()
	if err := s.visitAll(ctx, children); err != nil {
		return nil, err
	}
	if !j.DryRun {
		if err := s.save(ctx, children); err != nil {
			return nil, err
		}
	}
	return newReport(children), nil
}

// children returns the delegations that have DS records in the zone or a file in the folder.
func (s *scanner) children() (children []*child) {
	for node := range s.Parent.Names.All() {
		if node.Kind() != zone.Delegation {
			continue
		}
		path, keySet := s.files.Find(ds.SetFile(node.Name())), s.files.Find(ds.KeySetFile(node.Name()))
		if path != "" || keySet != "" || node.Has(rr.DS) {
			children = append(children, &child{node: node, path: path, keySet: keySet, memory: s.state.of(node.Name())})
		}
	}
	return children
}

// visitAll takes the children in random order, which spreads the questions over the operators' servers.
func (s *scanner) visitAll(ctx context.Context, children []*child) error {
	if s.Progress != nil {
		s.Progress.Stage("asking", len(children))
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	limit := timeoutsPerChild * cmp.Or(s.Client.Timeout, live.DefaultTimeout)
	tooSlow := cds.Refusal(ErrTooSlow, "its servers and their answers have taken more than %s", limit)
	order := rand.Perm(len(children))
	return each(ctx, len(children), childrenAtOnce, func(i int) {
		ctx, cancel := context.WithTimeoutCause(ctx, limit, tooSlow)
		defer cancel()
		c := children[order[i]]
		s.visit(ctx, c)
		if errors.Is(c.problem, algorithm.ErrSelfTest) {
			stop(c.problem)
		}
		if s.Progress != nil {
			s.Progress.Add(1)
		}
	})
}

// each calls work for 0 to n-1, some at once, until the context ends. The calls mostly wait, so they are more than the threads.
func each(ctx context.Context, n, atOnce int, work func(i int)) error {
	var next atomic.Int64
	live.Each(make([]struct{}, min(n, atOnce)), func(none struct{}) struct{} {
		for i := next.Add(1) - 1; i < int64(n) && ctx.Err() == nil; i = next.Add(1) - 1 {
			work(int(i))
		}
		return none
	})
	return context.Cause(ctx)
}
