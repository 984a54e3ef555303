package server

import (
	"errors"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// A Login sees to it that a device gets a wrong PIN only once, however many sessions want to log in.
// Its zero value is ready for use.
type Login struct {
	mutex    sync.Mutex
	accepted map[string]bool
	refusal  error
}

// Try calls present, which hands a PIN to the device, unless one has been refused. Calls take turns.
// The secret tells PINs, and what they are for, apart. Until the device has accepted it, any failure counts
// as a refusal: one that answers with a vendor's code, or not at all, may still have counted the try.
func (l *Login) Try(secret string, present func() error) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.refusal != nil {
		return l.refusal
	}
	err := present()
	switch {
	case err == nil:
		if l.accepted == nil {
			l.accepted = map[string]bool{}
		}
		l.accepted[secret] = true
	case errors.Is(err, plugin.ErrWrongPIN):
		l.refusal = err
	case !l.accepted[secret]:
		l.refusal = plugin.Errorf(plugin.ErrWrongPIN, "cannot log in: %s", err.Error()).Hintf("%s", diag.From(err).Hint)
		return l.refusal
	}
	return err
}
