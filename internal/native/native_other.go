//go:build !darwin && !windows && !(linux && (amd64 || arm64 || loong64))

package native

import "errors"

var errPlatform = errors.New("libraries cannot be loaded on this platform")

func open(string) (uintptr, error) { return 0, errPlatform }

func lookUp(uintptr, string) (uintptr, error) { return 0, errPlatform }

func call(uintptr, []uintptr) uintptr { panic(errPlatform) }
