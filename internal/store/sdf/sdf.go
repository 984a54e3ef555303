// Package sdf is the key store for cards and appliances with the interface of GM/T 0018.
// They hold SM2 keys in numbered places, which the vendor's tools fill.
package sdf

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
)

// Store returns the store. It loads the library when the first session opens.
func Store() server.Store {
	load := sync.OnceValues(loadDevice)
	return server.Store{
		Place: func(address string) (string, error) {
			_, err := parseAddress(address)
			return "", err
		},
		Open: func(_ context.Context, _ string, pin []byte) (server.Session, error) {
			d, err := load()
			if err != nil {
				return nil, err
			}
			handle, err := d.openSession()
			return &session{device: d, handle: handle, pin: pin, public: map[uint32][]byte{}, rights: map[uint32]bool{}}, err
		},
	}
}

const adoptHint = "make the key with the device's own tools, and adopt it by its address, as in sdf:index=3"

var addressForm = regexp.MustCompile(`^(?i:sdf:index)=([0-9]+)$`)

func parseAddress(address string) (index uint32, err error) {
	if match := addressForm.FindStringSubmatch(address); match != nil {
		if n, err := strconv.ParseUint(match[1], 10, 32); err == nil {
			return uint32(n), nil
		}
	}
	return 0, plugin.Errorf(plugin.ErrInvalid, "the address is not sdf:index= and a number").Hintf(adoptHint)
}

// A session remembers, by index, the public keys that it has read and the private keys that it may use.
type session struct {
	device *device
	handle uintptr
	pin    []byte
	public map[uint32][]byte
	rights map[uint32]bool
}

func (s *session) PublicKey(_ context.Context, key plugin.Key) (plugin.Key, error) {
	index, err := parseAddress(key.Address)
	if err == nil {
		err = s.readPublic(index)
	}
	return plugin.Key{Address: fmt.Sprint("sdf:index=", index), Algorithm: plugin.SM2, Public: s.public[index]}, err
}

func (s *session) readPublic(index uint32) error {
	const bitsSize = 4
	record := make([]byte, bitsSize+pairRoom)
	err := s.device.call(exportSignPublicKey, s.handle, index, record)
	if errors.Is(err, plugin.ErrNotFound) {
		return plugin.Errorf(plugin.ErrNotFound, "the device has no SM2 signing key at index %d", index).Hintf("list its keys with its own tools")
	}
	if err == nil {
		s.public[index], err = readPair(record[bitsSize:])
	}
	return err
}

func (s *session) Sign(_ context.Context, key plugin.Key, inputs [][]byte) ([][]byte, error) {
	index, err := parseAddress(key.Address)
	if err == nil {
		err = s.prepare(index, key.Public)
	}
	if err != nil {
		return nil, err
	}
	signatures := make([][]byte, len(inputs))
	for i, e := range inputs {
		record := make([]byte, pairRoom)
		if err := s.device.call(internalSign, s.handle, index, e, len(e), record); err != nil {
			return nil, s.explainDenial(index, err)
		}
		signatures[i], err = readPair(record)
		if err != nil {
			return nil, err
		}
	}
	return signatures, nil
}

// prepare checks that an index still has the expected key, and gets the right to use it.
func (s *session) prepare(index uint32, public []byte) error {
	if !bytes.Equal(s.public[index], public) {
		if err := s.readPublic(index); err != nil {
			return err
		}
	}
	if !bytes.Equal(s.public[index], public) {
		return plugin.Errorf(plugin.ErrWrongKey, "the key at index %d has been replaced by another", index).
			Hintf("restore the old key from the device's backup, or adopt the new one and roll over to it")
	}
	if s.rights[index] || len(s.pin) == 0 { // Some devices are set up to need no password.
		return nil
	}
	err := s.device.login.Try(fmt.Sprint(index), func() error {
		err := s.device.call(getAccessRight, s.handle, index, s.pin, len(s.pin))
		if errors.Is(err, plugin.ErrDenied) {
			return plugin.Errorf(plugin.ErrWrongPIN, "the device refused the PIN for the key at index %d", index).
				Hintf("check that key's access password before you try again: a device may lock after a few wrong ones")
		}
		return err
	})
	s.rights[index] = err == nil
	return err
}

func (s *session) explainDenial(index uint32, err error) error {
	switch {
	case !errors.Is(err, plugin.ErrDenied):
		return err
	case len(s.pin) == 0:
		return plugin.Errorf(plugin.ErrNoPIN, "the key at index %d needs a PIN", index).Hintf("put its access password in SM_DNSSEC_PIN")
	}
	// The right was granted, and has lapsed.
	return diag.From(err).Because(plugin.ErrSessionLost, nil)
}

func (s *session) Generate(context.Context, server.Spec) (plugin.Key, error) {
	return plugin.Key{}, plugin.Errorf(plugin.ErrUnsupported, "GM/T 0018 has no way to make a key that stays in the device").Hintf(adoptHint)
}

func (s *session) Destroy(context.Context, plugin.Key) error {
	return plugin.Errorf(plugin.ErrUnsupported, "GM/T 0018 has no way to remove a key").Hintf("use the device's own tools")
}

func (s *session) Close() {
	for index, held := range s.rights {
		if held {
			_ = s.device.call(releaseAccessRight, s.handle, index) // it ends with the session anyway
		}
	}
	s.device.closeSession(s.handle)
}
