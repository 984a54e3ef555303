package keystore

import (
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// maxRestarts bounds what a plugin that keeps hanging can cost a run over many zones.
const maxRestarts = 3

// A supervisor keeps one store's plugin running, so that a crash fails only the keys that were open.
type supervisor struct {
	start func() (*plugin.Client, error)

	mutex  sync.Mutex
	client *plugin.Client
	err    error // why no plugin runs, or ever will
	starts int
}

// running returns the plugin, which it starts if need be. One that is not restarted fails each call with its cause.
func (s *supervisor) running() (*plugin.Client, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.client != nil && s.starts <= maxRestarts && s.client.NeedsRestart() {
		_ = s.client.Close() // its sessions must be gone before new ones open
		s.client = nil
	}
	if s.client == nil && s.err == nil {
		s.client, s.err = s.start()
		s.starts++
	}
	return s.client, s.err
}

func (s *supervisor) close() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.client != nil {
		_ = s.client.Close()
	}
	s.client, s.err = nil, errClosed
}
