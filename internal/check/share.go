package check

import (
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/live"
)

// A semaphore bounds how many goroutines do one kind of work.
type semaphore chan struct{}

func (s semaphore) acquire() (release func()) {
	s <- struct{}{}
	return func() { <-s }
}

// A memo works each value out once, for all goroutines.
type memo[Key comparable, Value any] struct{ entries sync.Map }

func (m *memo[Key, Value]) get(key Key, compute func() Value) Value {
	entry, _ := m.entries.LoadOrStore(key, sync.OnceValue(compute))
	return entry.(func() Value)()
}

// together runs tasks at once, so that their time-outs do not add up.
func together(tasks ...func()) {
	live.Each(tasks, func(task func()) struct{} {
		task()
		return struct{}{}
	})
}
