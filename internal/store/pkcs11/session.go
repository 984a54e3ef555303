package pkcs11

import (
	"errors"
	"runtime"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
)

// A session is one PKCS #11 session, logged in, with the keys that it has found.
type session struct {
	module *module
	token  token
	sm2    sm2Settings
	login  *server.Login
	pin    []byte

	handle ulong
	// gone says that the token has dropped the session, and may have given its handle to another.
	gone bool
	keys map[string]*key // by address
}

// call calls a function whose first argument is the session.
func (s *session) call(f function, args ...any) error {
	err := s.module.call(f, append([]any{s.handle}, args...)...)
	if err != nil && isAny(err, ckrSessionClosed, ckrSessionHandleInvalid) {
		s.gone = true
	}
	return err
}

func (s *session) start(flags ulong) error {
	if err := s.module.call(cOpenSession, s.token.slot, flags, nil, nil, &s.handle); err != nil {
		return err
	}
	err := s.ensureLogin()
	if err != nil {
		s.end()
	}
	return err
}

func (s *session) end() {
	if !s.gone {
		_ = s.call(cCloseSession) // the session is of no more use either way
	}
}

// Close ends the session. A token logs the user out with the last.
func (s *session) Close() {
	s.end()
	s.module.release()
}

// writable runs work in a second session that may change the token. Signing needs only one that may not.
func (s *session) writable(work func(*session) error) error {
	writer := *s
	if err := writer.start(ckfSerialSession | ckfRWSession); err != nil {
		return err
	}
	defer writer.end()
	return work(&writer)
}

// ensureLogin logs in unless another session has: a login holds for all the sessions of a process.
func (s *session) ensureLogin() error {
	isOptional := s.token.flags&ckfLoginRequired == 0
	if isOptional && (len(s.pin) == 0 || s.token.flags&ckfUserPINInitialized == 0) {
		return nil
	}
	info := make([]byte, infoSize)
	if err := s.call(cGetSessionInfo, info); err != nil {
		return err
	}
	if state := host.ulongAt(info, host.ulongSize); state == cksROUserFunctions || state == cksRWUserFunctions {
		return nil
	}
	return s.logIn(ckuUser)
}

func (s *session) logIn(user ulong) error {
	pin := s.pin
	if len(pin) == 0 {
		if s.token.flags&ckfProtectedAuthenticationPath == 0 {
			return plugin.Errorf(plugin.ErrNoPIN, "the token %q needs a PIN", s.token.label).Hintf("put it in SM_DNSSEC_PIN")
		}
		pin = nil // the token has a keypad
	}
	return s.login.Try(string(pin), func() error {
		if s.token.flags&ckfUserPINLocked != 0 {
			return plugin.Errorf(plugin.ErrWrongPIN, "the PIN of the token %q is locked", s.token.label).Hintf(resetPIN)
		}
		err := s.call(cLogin, user, pin, len(pin))
		if errors.Is(err, ckrUserAlreadyLoggedIn) {
			return nil
		}
		if errors.Is(err, plugin.ErrWrongPIN) {
			if now, _ := s.module.tokenIn(s.token.slot); now.flags&ckfUserPINFinalTry != 0 {
				return diag.From(err).Hintf("check the PIN before you try again: one more wrong one locks the token")
			}
		}
		return err
	})
}

// find returns the objects that match a template, or the first few.
func (s *session) find(template ...attribute) (objects []ulong, err error) {
	const enough = 8
	var pins runtime.Pinner
	defer pins.Unpin()
	if err := s.call(cFindObjectsInit, encode(&pins, template...), len(template)); err != nil {
		return nil, err
	}
	handles := make([]byte, enough*host.ulongSize)
	for len(objects) < enough { // A token may return fewer than it has, so only none means the end.
		var count ulong
		err = s.call(cFindObjects, handles, enough, &count)
		if err != nil || count == 0 {
			break
		}
		for i := range int(min(count, enough)) {
			objects = append(objects, host.ulongAt(handles, i*host.ulongSize))
		}
	}
	if finalErr := s.call(cFindObjectsFinal); err == nil {
		err = finalErr
	}
	return objects, err
}

// values are some attributes of an object. Those that it lacks or hides are missing.
type values map[ulong][]byte

func (v values) isTrue(kind ulong) bool { return len(v[kind]) == 1 && v[kind][0] != 0 }

// valueSize returns room for an attribute, which saves a call to ask for its length.
func valueSize(kind ulong) int {
	switch kind {
	case ckaKeyType:
		return host.ulongSize
	case ckaAlwaysAuthenticate, ckaExtractable:
		return 1
	}
	return 2048
}

func (s *session) read(object ulong, kinds ...ulong) (values, error) {
	var pins runtime.Pinner
	defer pins.Unpin()
	template := make([]attribute, len(kinds))
	for i, kind := range kinds {
		template[i] = attribute{kind, make([]byte, valueSize(kind))}
	}
	record, found := encode(&pins, template...), values{}
	err := s.call(cGetAttributeValue, object, record, len(template))
	if isAny(err, ckrAttributeTypeInvalid, ckrAttributeSensitive, ckrBufferTooSmall) {
		if len(kinds) == 1 {
			return found, nil
		}
		return s.readEach(object, kinds) // Some tokens stop at the first attribute that they lack.
	}
	for i, a := range template {
		if length := host.tripleLength(record, i); length <= ulong(len(a.value)) {
			found[a.kind] = a.value[:length]
		}
	}
	return found, err
}

func (s *session) readEach(object ulong, kinds []ulong) (values, error) {
	found := values{}
	for _, kind := range kinds {
		one, err := s.read(object, kind)
		if err != nil {
			return nil, err
		}
		if value, has := one[kind]; has {
			found[kind] = value
		}
	}
	return found, nil
}
