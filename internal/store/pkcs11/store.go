// Package pkcs11 is the key store for PKCS #11 tokens, whose addresses are those of RFC 7512.
package pkcs11

import (
	"cmp"
	"context"
	"os"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
)

// Store returns the store. It loads the library, and reads its settings, when the first session opens.
func Store() server.Store {
	s := &store{module: sync.OnceValues(loadModule), logins: map[tokenIdentity]*server.Login{}}
	return server.Store{Place: place, Open: s.open}
}

type store struct {
	module func() (*module, error)

	mutex  sync.Mutex
	logins map[tokenIdentity]*server.Login
}

// A tokenIdentity stays the same when a token comes back in another slot, or is addressed in another way.
type tokenIdentity struct{ label, serial string }

func place(address string) (string, error) {
	u, err := parseURI(address)
	return u.place(), err
}

func (s *store) open(_ context.Context, address string, pin []byte) (server.Session, error) {
	u, addressErr := parseURI(address)
	sm2, settingErr := parseSM2Settings(os.Getenv(SM2Variable))
	m, moduleErr := s.module()
	if err := cmp.Or(addressErr, settingErr, moduleErr); err != nil {
		return nil, err
	}
	if len(pin) == 0 {
		pin = u.pin
	}
	t := &session{module: m, sm2: sm2, pin: pin, keys: map[string]*key{}}
	if err := m.acquire(); err != nil {
		return nil, err
	}
	var err error
	t.token, err = m.findToken(u)
	if err == nil {
		t.login = s.loginOf(t.token)
		err = t.start(ckfSerialSession)
	}
	if err != nil {
		m.release()
		return nil, err
	}
	return t, nil
}

func (s *store) loginOf(t token) *server.Login {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	identity := tokenIdentity{t.label, t.serial}
	if s.logins[identity] == nil {
		s.logins[identity] = new(server.Login)
	}
	return s.logins[identity]
}
