package parallel

import "runtime"

// A Panic is one that was passed on from another goroutine.
type Panic struct {
	Value   any
	Callers []uintptr // where it was first raised, after some frames of the runtime
}

// Trace makes a Panic of a recovered value, unless it is one. The deferred function must call it directly.
func Trace(value any) *Panic {
	if passedOn, ok := value.(*Panic); ok {
		return passedOn
	}
	const ownFrames = 3 // Callers, Trace, the deferred function
	callers := make([]uintptr, 16)
	return &Panic{value, callers[:runtime.Callers(ownFrames, callers)]}
}
