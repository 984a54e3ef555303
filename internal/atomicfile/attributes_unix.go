//go:build linux || darwin

package atomicfile

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// contentAttributes describe or vouch for the old content, and would be wrong for the new.
var contentAttributes = []string{"security.ima", "security.evm", "security.capability", "com.apple.decmpfs"}

// An attributeError is a failure to carry an extended attribute over to the new file.
type attributeError struct {
	name  string
	cause error
}

func (e attributeError) Error() string {
	if isACL(e.name) {
		return "its ACL cannot be kept: " + e.cause.Error()
	}
	return "its extended attribute " + e.name + " cannot be kept: " + e.cause.Error()
}

// isACL covers the ACLs of NFSv4 too.
func isACL(name string) bool {
	return strings.HasPrefix(name, "system.") && strings.Contains(name, "acl")
}

// checkKept passes over an attribute that this user may not read or set, unless it is an ACL.
func checkKept(name string, err error) error {
	if err == nil || !isACL(name) && (errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported)) {
		return nil
	}
	return attributeError{name, err}
}

func readAttributes(path string) (attributes, error) {
	names, err := attributeNames(func(buffer []byte) (int, error) { return unix.Listxattr(path, buffer) })
	if err != nil {
		return nil, err
	}
	found := attributes{}
	for _, name := range names {
		if slices.Contains(contentAttributes, name) {
			continue
		}
		value, err := readSized(func(buffer []byte) (int, error) { return unix.Getxattr(path, name, buffer) })
		if err == nil {
			found[name] = value
		} else if err := checkKept(name, err); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func writeAttributes(file *os.File, kept attributes) error {
	// An ACL can take away the right to write that setting the others needs, so it comes last.
	names := slices.Sorted(maps.Keys(kept))
	for _, aclTurn := range []bool{false, true} {
		for _, name := range names {
			if isACL(name) != aclTurn {
				continue
			}
			if err := checkKept(name, unix.Fsetxattr(int(file.Fd()), name, kept[name], 0)); err != nil {
				return err
			}
		}
	}
	return nil
}

// removeACL drops the POSIX ACL that a new file has inherited from its folder.
func removeACL(file *os.File) error {
	names, err := attributeNames(func(buffer []byte) (int, error) { return unix.Flistxattr(int(file.Fd()), buffer) })
	if err != nil || !slices.Contains(names, aclAttribute) {
		return err
	}
	return unix.Fremovexattr(int(file.Fd()), aclAttribute)
}

func attributeNames(list func([]byte) (int, error)) ([]string, error) {
	names, err := readSized(list)
	if errors.Is(err, errors.ErrUnsupported) {
		return nil, nil
	}
	return strings.FieldsFunc(string(names), func(r rune) bool { return r == 0 }), err
}

// readSized calls read once for the size and once for the data.
func readSized(read func([]byte) (int, error)) ([]byte, error) {
	size, err := read(nil)
	if err != nil || size == 0 {
		return nil, err
	}
	data := make([]byte, size)
	size, err = read(data)
	if err != nil {
		return nil, err
	}
	return data[:size], nil
}
