package plugin

import (
	"context"
	"testing"
)

// One token may take the PIN that another refuses.
func TestNoRestartOnceAPINIsRefused(t *testing.T) {
	c := new(Client)
	c.life, c.fail = context.WithCancelCause(t.Context())
	c.deliver(&Reply{ID: 1, Signatures: [][]byte{{1}}})
	if c.NeedsRestart() {
		t.Error("a plugin that runs is to be restarted")
	}
	c.fail(Errorf(ErrBroken, "dead"))
	if !c.NeedsRestart() {
		t.Error("a dead plugin is not to be restarted")
	}
	c.deliver(&Reply{ID: 2, Error: FailureOf(Errorf(ErrWrongPIN, "wrong"))})
	if c.NeedsRestart() {
		t.Error("the PIN would be tried again")
	}
}
