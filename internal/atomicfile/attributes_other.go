//go:build !linux && !darwin

package atomicfile

import "os"

func readAttributes(string) (attributes, error) { return nil, nil }

func writeAttributes(*os.File, attributes) error { return nil }

func removeACL(*os.File) error { return nil }
