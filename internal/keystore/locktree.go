package keystore

import "context"

// Lock waits until no other run holds a folder, and holds it until unlock. No key can be made in that same folder meanwhile.
func Lock(ctx context.Context, dir string) (unlock func(), err error) { return lock(ctx, dir) }
