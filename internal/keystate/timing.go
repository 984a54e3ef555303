package keystate

import "time"

// An Event is a step in a key's life.
type Event int

// The events, in the order of BIND's files.
const (
	Created Event = iota
	Publish
	Activate
	Revoke
	Inactive
	Delete
	SyncPublish
	SyncDelete
	EventCount
)

// String returns the name of the event's line in a .private file.
func (e Event) String() string {
	return [EventCount]string{"Created", "Publish", "Activate", "Revoke", "Inactive", "Delete", "SyncPublish", "SyncDelete"}[e]
}

// Timing has the date of each Event; it is zero where there is none.
type Timing [EventCount]time.Time

// Has reports whether the event has a date.
func (t *Timing) Has(e Event) bool { return !t[e].IsZero() }

// Reached reports whether the event has a date, and now is not before it.
func (t *Timing) Reached(e Event, now time.Time) bool { return t.Has(e) && !now.Before(t[e]) }
