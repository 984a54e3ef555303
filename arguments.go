package dnssec

import (
	"context"
	"errors"
	"reflect"
)

// isNil also sees a nil pointer inside an interface.
func isNil(argument any) bool {
	value := reflect.ValueOf(argument)
	return argument == nil || value.Kind() == reflect.Pointer && value.IsNil()
}

// checkContext returns why no work can start under a context.
func checkContext(ctx context.Context) error {
	if ctx == nil {
		return errors.New("the context is nil")
	}
	return context.Cause(ctx)
}

var errEmptyKey = errors.New("a key is nil or empty; get one from GenerateKey, ReadKey, NewKey or a Keyring")

func (k *Key) isEmpty() bool { return k == nil || k.file == nil }

func (r *Keyring) isEmpty() bool { return r == nil || r.access == nil }

func (r *Keyring) checkCall(ctx context.Context) error {
	if r.isEmpty() {
		return errors.New("the keyring is nil or empty; get one from NewKeyring")
	}
	return checkContext(ctx)
}
