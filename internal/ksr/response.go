package ksr

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// Notice is how long before its end a response is said to run out: time enough to hold a ceremony.
const Notice = 30 * 24 * time.Hour

// A Response is bundles that have been checked, in order of time. It may be joined from those of several ceremonies.
type Response []*Bundle

// ReadResponses reads the responses in a file, and checks each of them whole: its signatures, that it has no gap, and that caches can follow it.
func ReadResponses(path string, origin dnsname.Name) (responses []Response, err error) {
	parts, err := read(path, KindResponse, origin)
	if err != nil {
		return nil, err
	}
	for _, bundles := range parts {
		if err := Check(bundles); err != nil {
			return nil, err
		}
		responses = append(responses, bundles)
	}
	return responses, nil
}

// Join lets each response take over, when it starts, from those that start sooner; of two that start together, the later in the list counts.
// One that cannot follow those before it is left out, and the error says why.
func Join(responses []Response, now time.Time) (joined Response, _ error) {
	var problems diag.List
	for _, next := range slices.SortedStableFunc(slices.Values(responses), func(a, b Response) int { return a[0].Start.Compare(b[0].Start) }) {
		earlier := slices.DeleteFunc(slices.Clone(joined), func(b *Bundle) bool { return !b.Start.Before(next[0].Start) })
		problem := checkTakeover(earlier, next)
		switch {
		case problem == nil:
			joined = slices.Concat(earlier, next)
		case earlier[len(earlier)-1].Expires.After(now):
			problems.Add(problem)
		default:
			// What has expired binds nobody, and vouches for nobody either.
			joined = next
		}
	}
	return joined, problems.Err()
}

// checkTakeover goes through all of the next response, as only the earlier bundles show which of its first keys are new.
func checkTakeover(earlier, next Response) *diag.Problem {
	if len(earlier) == 0 {
		return nil
	}
	all := slices.Concat(earlier, next)
	for i := len(earlier); i < len(all); i++ {
		if problem := checkSuccession(all[:i], all[i]); problem != nil {
			return problem
		}
	}
	return nil
}

// index returns that of the last bundle that has started, or -1.
func (r Response) index(now time.Time) int {
	started := slices.IndexFunc(r, func(b *Bundle) bool { return b.Start.After(now) })
	if started < 0 {
		started = len(r)
	}
	return started - 1
}

// InForce returns the bundle for a moment.
func (r Response) InForce(now time.Time) (*Bundle, error) {
	i := r.index(now)
	if i < 0 {
		return nil, r[0].Problemf("is the first, and it is only %s", timeText(now)).Hintf("until then, keep the response before it at hand too")
	}
	if b := r[i]; !now.Before(b.Expires) {
		return nil, diag.Newf("the signed key response ran out on %s", timeText(b.Expires)).At(b.file, 0).
			Hintf("have a new request signed").Because(ErrRunsOut, nil)
	}
	return r[i], nil
}

// last returns the bundle after which there is none, or a gap.
func (r Response) last(now time.Time) *Bundle {
	i := max(r.index(now), 0)
	for i+1 < len(r) && !r[i].Expires.Before(r[i+1].Start) {
		i++
	}
	return r[i]
}

// End returns until when, from now on, there are valid signatures without a break.
func (r Response) End(now time.Time) time.Time { return r.last(now).Expires }

// WarnOfEnd tells of a response that will soon run out.
func (r Response) WarnOfEnd(now time.Time, warn diag.Warn) {
	b := r.last(now)
	if left := b.Expires.Sub(now); left > 0 && left <= Notice {
		warn.Report(diag.Newf("the signed key response runs out on %s, in %s, and the zone then fails", timeText(b.Expires), diag.Length(left)).At(b.file, 0).
			Hintf("have the next request signed").Because(ErrRunsOut, nil))
	}
}

// WarnOfRenewal tells a signer that goes by the clock alone when a daily run may come too late for the next bundle.
func (r Response) WarnOfRenewal(now time.Time, warn diag.Warn) {
	const twoRuns = 48 * time.Hour
	i := r.index(now)
	if i < 0 || r[i] == r.last(now) || r[i].Expires.Sub(now) >= twoRuns {
		return
	}
	warn.Report(r[i].Problemf("expires in %s, and the zone with it", diag.Length(r[i].Expires.Sub(now))).
		Hintf("sign and publish again between %s and %s; a longer signatures-refresh in the policy leaves more time", timeText(r[i+1].Start), timeText(r[i].Expires)))
}

// WarnOfKSKRollover tells such a signer of each key that will soon stop signing, whatever the parent has done.
func (r Response) WarnOfKSKRollover(now time.Time, warn diag.Warn) {
	for i := max(r.index(now), 0) + 1; i < len(r) && r[i].Start.Sub(now) <= Notice; i++ {
		for _, old := range r[i-1].Entries() {
			if !contains(r[i].Entries(), old) {
				warn.Report(r[i].Problemf("takes the key-signing key %d out of use, in %s, and the zone fails if a cache then has only its DS",
					old.Tag(), diag.Length(r[i].Start.Sub(now))).
					Hintf("have the parent replace that DS at least its TTL before; if it cannot, give the key later dates and %s", signAgain).Because(ErrKSKLeaves, nil))
			}
		}
	}
}

// CheckKeys makes sure that the bundles from now on were made for the keys at hand: each has, for every algorithm, one of
// our keys, which can sign here. Any other zone-signing key must be among those that are known, as a second provider's is.
// With an error it returns the bundles before the one at fault.
func (r Response) CheckKeys(now time.Time, ours, known []rr.KeyData, folder string) (Response, error) {
	const remedy = "restore the key's files, or replace the response by one to a request from that folder"
	inForce := r.index(now)
	for i, b := range r {
		if i < inForce || !b.Expires.After(now) {
			continue
		}
		for _, key := range b.ZSKs() {
			isOurs := func(key rr.KeyData) bool { return contains(ours, key) }
			switch {
			case !isOurs(key) && !contains(known, key):
				return r[:i], b.Problemf("has the zone-signing key %d (%s), which is not in %s", key.Tag(), algorithmOf(key), folder).Hintf(remedy)
			case !slices.ContainsFunc(ofAlgorithm(b.ZSKs(), key), isOurs):
				return r[:i], b.Problemf("needs the zone-signing key %d (%s), whose secret is not in %s", key.Tag(), algorithmOf(key), folder).Hintf(remedy)
			}
		}
	}
	return r, nil
}

// CheckSigners makes sure that, if any key-signing keys are known to be the zone's, one of them signs some bundle. The rest follow from that one.
func (r Response) CheckSigners(ksks []rr.KeyData) error {
	for _, b := range r {
		if len(ksks) == 0 || slices.ContainsFunc(b.Signers, func(key rr.KeyData) bool { return contains(ksks, key) }) {
			return nil
		}
	}
	return r[0].Problemf("is signed by key %d, but the zone's key-signing key is %d", r[0].Signers[0].Tag(), ksks[0].Tag()).
		Hintf("have the request signed with the zone's own key")
}

// Published returns from when to when a key of the bundle in force is in the bundles. The end is zero if it stays to the last.
func (r Response) Published(key rr.KeyData, now time.Time) (from, to time.Time) {
	next := r.index(now) + 1
	if i := slices.IndexFunc(r[next:], func(b *Bundle) bool { return !b.Has(key) }); i >= 0 {
		to = r[next+i].Start
	}
	return publishedSince(r[:next], key), to
}

// An Overlap is the time for which a zone-signing key and its successor are both published.
type Overlap struct {
	Old    rr.KeyData
	Length time.Duration
	End    *Bundle // the first without the old key
}

// Overlaps returns those that end after now, as far as the bundles show their start.
func (r Response) Overlaps(now time.Time) (overlaps []Overlap) {
	for i := max(r.index(now), 0) + 1; i < len(r); i++ {
		for _, old := range slices.DeleteFunc(r[i-1].ZSKs(), r[i].Has) {
			since := r[i].Start
			for _, next := range ofAlgorithm(r[i].ZSKs(), old) {
				if from := publishedSince(r[:i], next); !from.IsZero() && from.Before(since) {
					since = from
				}
			}
			if since.After(r[0].Start) && since.Before(r[i].Start) {
				overlaps = append(overlaps, Overlap{old, r[i].Start.Sub(since), r[i]})
			}
		}
	}
	return overlaps
}
