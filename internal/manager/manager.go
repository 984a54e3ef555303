// Package manager runs zones from their policies: it keeps their state on disk, gathers evidence of what is
// served, has package policy decide, and signs. Each zone stands alone, so one that fails stops no other.
package manager

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"net/netip"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
)

// The reasons of this package's problems.
const (
	ErrNoState         diag.Reason = "no-state"
	ErrStateMissing    diag.Reason = "state-missing"
	ErrStateDamaged    diag.Reason = "state-damaged"
	ErrStateTooNew     diag.Reason = "state-too-new"
	ErrClock           diag.Reason = "clock"
	ErrClockOrParent   diag.Reason = "clock-or-parent"
	ErrAdoptsOtherKeys diag.Reason = "adopts-other-keys"
	ErrParentHasDS     diag.Reason = "parent-has-ds"
	ErrParentUnknown   diag.Reason = "parent-unknown"
	ErrNothingToAdopt  diag.Reason = "nothing-to-adopt"
	ErrKeyFileMissing  diag.Reason = "key-file-missing"
	ErrNoSuchKey       diag.Reason = "no-such-key"
	ErrSerialUnknown   diag.Reason = "serial-unknown"
	ErrNoServers       diag.Reason = "no-servers"
	ErrSecretInClear   diag.Reason = "secret-in-clear"
	ErrNoResponse      diag.Reason = "no-response"
	ErrRollOffline     diag.Reason = "roll-offline"
)

// A Manager acts on zones.
type Manager struct {
	Now time.Time
	// Clock, if not nil, takes the place of Now. A run may wait for another, or be long, and must not date its evidence earlier than it was seen.
	Clock func() time.Time
	// Offline asks no server. Evidence then comes from Seen alone.
	Offline bool
	// SystemResolvers gives those that find the servers of a zone whose settings name neither. It is called at most once.
	SystemResolvers func() ([]netip.AddrPort, error)
	Port            uint16 // of the servers that are found; 0 for 53
	Access          *keystore.Access
	Threads         int // 0 for one on each core
	Progress        signer.Progress
	Version         string    // of the program
	Comments        []string  // the first lines of each signed zone
	HookOutput      io.Writer // takes what hooks print; nil drops it

	mutex   sync.Mutex
	clients map[string]*live.Client // by their resolvers
	// Zones that are not small take turns, so that memory is bounded.
	mediumZones chan struct{}
	largeZone   sync.Mutex
	disk        *atomicfile.Group // nil unless the zones are many
	hook        sync.Mutex        // hooks talk to registrars, and run one at a time
}

// A zoneRun is one command's work on one zone.
type zoneRun struct {
	*Manager
	zone   *config.Zone
	report *Report
	now    time.Time
	folder *keystore.Folder

	record *record                 // nil if the zone has none
	saved  []byte                  // the record as it is on disk
	files  map[string]*keyfile.Key // by the name in the state; nil until loadKeys
	others []rr.KeyData            // the second provider's keys
	// response has the bundles of an offline KSK, in the order of the policy's.
	response ksr.Response
	// passesOverDamage makes a damaged key file an error after which the work goes on without that key.
	passesOverDamage bool
}

// readClock moves the zone's time on, and never back.
func (z *zoneRun) readClock() {
	if z.Clock == nil {
		return
	}
	if now := z.Clock().Truncate(time.Second).UTC(); now.After(z.now) {
		z.now = now
	}
}

func (z *zoneRun) warn(p *diag.Problem) { z.report.Warnings = append(z.report.Warnings, p) }

// fail notes an error after which the work goes on.
func (z *zoneRun) fail(err error) {
	if list, ok := errors.AsType[*diag.List](err); ok {
		z.report.Errors = append(z.report.Errors, list.Problems...)
	} else if err != nil {
		z.report.Errors = append(z.report.Errors, diag.From(err))
	}
}

// each does some work for every zone, many at a time, and returns their reports in order.
func (m *Manager) each(ctx context.Context, stage string, zones []*config.Zone, work func(*zoneRun, context.Context) error) ([]*Report, error) {
	ctx = parallel.WithThreads(ctx, m.Threads)
	threads := parallel.Threads(ctx)
	m.mediumZones = make(chan struct{}, threads)
	if m.Progress != nil {
		m.Progress.Stage(stage, len(zones))
	}
	// Most of a small zone's time is spent waiting for the disk or for servers.
	const zonesAtOnce = 64
	m.disk = nil
	if len(zones) >= zonesAtOnce {
		m.disk = &atomicfile.Group{}
	}
	reports := make([]*Report, len(zones))
	err := parallel.Chunks(parallel.WithThreads(ctx, max(threads, zonesAtOnce)), len(zones), 1, func(ctx context.Context, _ *struct{}, c parallel.Chunk) error {
		z := &zoneRun{Manager: m, zone: zones[c.Index], now: m.Now.UTC(), folder: keystore.NewFolder(zones[c.Index].StateDir())}
		z.report = &Report{Zone: z.zone}
		z.readClock()
		z.fail(work(z, parallel.WithThreads(ctx, threads)))
		reports[c.Index] = z.report
		if m.Progress != nil {
			m.Progress.Add(1)
		}
		return nil
	})
	return reports, err
}

// change is each for work that writes: it waits until no other run has the zones' state folders.
func (m *Manager) change(ctx context.Context, stage string, zones []*config.Zone, create bool, work func(*zoneRun, context.Context) error) ([]*Report, error) {
	dirs := map[string]bool{}
	for _, z := range zones {
		dirs[z.StateDirectory] = true
	}
	// Every run takes the locks in one order, and a folder with two names once.
	resolved := map[string]bool{}
	for dir := range dirs {
		if create {
			if err := makeFolder(dir); err != nil {
				return nil, err
			}
		}
		if path, err := filepath.EvalSymlinks(dir); err == nil {
			absolute, _ := filepath.Abs(path)
			resolved[cmp.Or(absolute, path)] = true
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(resolved)) {
		unlock, err := keystore.Lock(ctx, dir)
		if err != nil {
			return nil, err
		}
		defer unlock()
	}
	return m.each(ctx, stage, zones, work)
}

// takeTurn waits until a zone with a source of this size may be read, and returns the context for its work.
func (m *Manager) takeTurn(ctx context.Context, size int64) (_ context.Context, done func()) {
	const small, large = 64 << 10, 8 << 20
	switch {
	case size < small:
		return parallel.WithThreads(ctx, 1), func() {}
	case size < large:
		m.mediumZones <- struct{}{}
		return ctx, func() { <-m.mediumZones }
	}
	m.largeZone.Lock()
	return ctx, m.largeZone.Unlock
}
