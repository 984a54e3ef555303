package keyplan

import (
	"slices"
	"sync"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// CodeTooFast is the code of the finding that a rollover's steps follow each other sooner than caches can.
const CodeTooFast = "rollover-too-fast"

const (
	// runInterval is what a wait that we propose allows for the run that begins it, as a zone is signed daily.
	runInterval = 24 * time.Hour
	// successorNotice is how long before its time, beyond the DNSKEY TTL, a key without a successor is noted.
	successorNotice = 30 * 24 * time.Hour
)

// never stands for a date that a key does not have, and lies after every other.
var never = time.Unix(1<<40, 0)

// Dates are dates for a key. The zero time stands for none.
type Dates map[keystate.Event]time.Time

// A DateChange is advice to give a key other dates.
type DateChange struct {
	Key   *Key
	Dates Dates
}

// Caches is what resolvers may hold of a zone, and for how long.
type Caches struct {
	Previous zone.Node // the apex of the zone last published; nil if that is not known
	// LongestTTL gives that of any signed RRset, in this zone or the previous one. It is called only if needed.
	LongestTTL func() uint32
}

// A schedule is the dates of a zone's keys, held against its caches.
type schedule struct {
	*Plan
	Caches
	keyTTL time.Duration
}

func (p *Plan) schedule(caches Caches) schedule {
	caches.LongestTTL = sync.OnceValue(caches.LongestTTL)
	return schedule{p, caches, seconds(max(p.DNSKEY.TTL, caches.Previous.RRset(rr.DNSKEY).TTL))}
}

// datedKeys returns the keys whose dates decide what they do.
func (p *Plan) datedKeys() []*Key {
	return slices.DeleteFunc(slices.Clone(p.Keys), func(k *Key) bool {
		return !p.opts.FollowDates || k.Named || k.File == nil || k.File.Undated || k.File.HasStates() || k.Data.IsRevoked()
	})
}

func (k *Key) date(event keystate.Event) time.Time {
	if k.File.Timing.Has(event) {
		return k.File.Timing[event]
	}
	return never
}

func (k *Key) stopsSigning() time.Time {
	return earliest(k.date(keystate.Inactive), k.date(keystate.Delete), k.date(keystate.Revoke))
}

// published is when the key enters the zone; one without such a date does so when it becomes active.
func (k *Key) published() time.Time {
	if k.File.Timing.Has(keystate.Publish) {
		return k.File.Timing[keystate.Publish]
	}
	return k.date(keystate.Activate)
}

func (k *Key) signsAt(t time.Time) bool {
	return !k.date(keystate.Activate).After(t) && k.stopsSigning().After(t)
}

// plays reports whether a key does the work of a role, be it only because the KSK flag is ignored.
func (p *Plan) plays(key *Key, role keystate.Role) bool {
	return key.Role.Has(role) || role == keystate.ZSK && p.opts.IgnoreKSKFlag
}

// CheckSchedule holds the keys' dates against the TTLs (RFC 7583 section 3). A step that comes too soon is an error
// if this run takes it after a known previous zone. Otherwise it is a note, and so is a key that will soon lack a successor.
func (p *Plan) CheckSchedule(caches Caches, warn diag.Warn) error {
	s := p.schedule(caches)
	s.warnOfShortOverlaps(warn)
	dated := p.datedKeys()
	// A key that left before the oldest cached record was made can neither harm nor help.
	longAgo := p.now.Add(-s.keyTTL)
	if slices.ContainsFunc(dated, func(k *Key) bool { return k.IsDeleted() }) {
		longAgo = earliest(longAgo, p.now.Add(-seconds(s.LongestTTL())))
	}
	dated = slices.DeleteFunc(dated, func(k *Key) bool {
		return k.date(keystate.Delete).Before(longAgo) || !k.date(keystate.Activate).Before(k.stopsSigning())
	})
	// Who else signs, and for how long, is not written in dates.
	otherwiseSigned := func(role keystate.Role) map[algorithmID]bool {
		return algorithmsWith(p.Keys, func(k *Key) bool {
			return k.States.Signs() && p.plays(k, role) && (k.Named || k.File == nil || k.File.Undated || k.File.HasStates())
		})
	}
	var notes, failures diag.List
	for _, role := range []keystate.Role{keystate.KSK, keystate.ZSK} {
		covered := otherwiseSigned(role)
		inRole := slices.DeleteFunc(slices.Clone(dated), func(k *Key) bool { return !p.plays(k, role) || covered[k.algorithmID()] })
		slices.SortStableFunc(inRole, func(a, b *Key) int { return a.published().Compare(b.published()) })
		for _, key := range inRole {
			if notes.Full() {
				break
			}
			switch problem := s.checkRetirement(key, role, inRole); {
			case problem == nil:
			case problem.IsNote:
				notes.Add(problem)
			default:
				failures.Add(problem)
			}
		}
	}
	notes.WarnEach(warn)
	return failures.Err()
}

// checkRetirement returns the first thing that is wrong with how a key leaves a role. The peers are in order of publication.
func (s schedule) checkRetirement(old *Key, role keystate.Role, peers []*Key) *diag.Problem {
	stop, deletion := old.stopsSigning(), old.date(keystate.Delete)
	if stop.Equal(never) {
		return nil
	}
	at := slices.IndexFunc(peers, func(k *Key) bool { return k.algorithmID() == old.algorithmID() && k.signsAt(stop) })
	if at < 0 && s.algorithmEndsWith(old) {
		// In an algorithm rollover, caches must know the other algorithm's keys and signatures just the same.
		at = slices.IndexFunc(peers, func(k *Key) bool { return k.signsAt(stop) })
	}
	if at < 0 {
		return s.noteLackOfSuccessor(old, role)
	}
	next := peers[at]
	published, start := s.stepsTaken(old, next)
	if known := published.Add(s.keyTTL); published.After(old.published()) && stop.Before(known) && s.now.Before(known) {
		problem := diag.Newf("%s stops signing on %s, when %s has been published for %s; caches keep the keys without it for %s, the DNSKEY TTL",
			old, timeText(stop), next, diag.Length(max(0, stop.Sub(published))), diag.Length(s.keyTTL))
		return s.tooFast(problem, !stop.After(s.now) && s.signedBefore(old, role), old, next, role)
	}
	if role != keystate.ZSK || deletion.Equal(never) {
		return nil
	}
	longest := seconds(s.LongestTTL())
	if replaced := start.Add(longest); start.After(old.date(keystate.Activate)) && deletion.Before(replaced) && s.now.Before(replaced) {
		problem := diag.Newf("%s is deleted on %s, when %s has signed for %s; caches keep the data that it alone signed for %s, the longest TTL",
			old, timeText(deletion), next, diag.Length(max(0, deletion.Sub(start))), diag.Length(longest))
		return s.tooFast(problem, old.IsDeleted() && s.publishedBefore(old), old, next, role)
	}
	return nil
}

// stepsTaken returns when a successor is published, and when it starts to sign the data.
// A step that this run is the first to take counts from now, however long ago its date was.
func (s schedule) stepsTaken(old, next *Key) (published, start time.Time) {
	published, start = next.published(), next.date(keystate.Activate)
	if !s.publishedBefore(old) {
		return published, start
	}
	if next.IsPublished() && !s.publishedBefore(next) {
		published = latest(published, s.now)
	}
	if next.Duties.Has(SignData) && !s.signedBefore(next, keystate.ZSK) {
		start = latest(start, s.now)
	}
	return published, start
}

func (s schedule) tooFast(problem *diag.Problem, isTakenNow bool, old, next *Key, role keystate.Role) *diag.Problem {
	problem.Code, problem.IsNote = CodeTooFast, !isTakenNow
	problem.Message += " [" + CodeTooFast + "]"
	dates := s.safeDates([]*Key{old}, next, role)
	if next.algorithmID() != old.algorithmID() {
		dates = s.keepAlgorithm(old.algorithmID())
	}
	return problem.Hintf("give the keys later dates").Because(ErrTooFast, diag.Facts{"dates": dates})
}

func (s schedule) noteLackOfSuccessor(key *Key, role keystate.Role) *diag.Problem {
	left := key.stopsSigning().Sub(s.now)
	if left <= 0 || left > successorNotice+s.keyTTL || role == keystate.ZSK && key.Role != keystate.ZSK || s.algorithmEndsWith(key) {
		return nil
	}
	problem := diag.Notef("%s stops signing on %s, in %s, and no key takes over", key, timeText(key.stopsSigning()), diag.Length(left))
	lead := s.keyTTL + runInterval
	if left > lead+runInterval && key.date(keystate.Inactive).Equal(key.stopsSigning()) {
		return problem.Hintf("make its successor").Because(ErrNoSuccessor, diag.Facts{"key": key, "folder": s.found.Folder, "lead": int64(lead / time.Second)})
	}
	// There is no time left to publish a successor, or no date from which it could be made.
	stop := latest(key.stopsSigning(), s.now.Add(lead+2*runInterval))
	later := Dates{keystate.Inactive: stop, keystate.Delete: stop.Add(seconds(s.LongestTTL()) + runInterval)}
	return problem.Hintf("give it later dates, and make its successor").
		Because(ErrNoSuccessorInTime, diag.Facts{"key": key, "folder": s.found.Folder, "lead": int64(lead / time.Second), "dates": []DateChange{{key, later}}})
}

// algorithmEndsWith reports whether all keys of an algorithm retire together while another algorithm goes on.
func (s schedule) algorithmEndsWith(key *Key) bool {
	goesOn := algorithmsWith(s.Keys, func(k *Key) bool { return k.File != nil && k.signsAt(key.stopsSigning()) })
	return len(goesOn) > 0 && !goesOn[key.algorithmID()]
}

func seconds(ttl uint32) time.Duration { return time.Duration(ttl) * time.Second }

func earliest(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

func timeText(t time.Time) string { return t.UTC().Format(time.RFC3339) }
