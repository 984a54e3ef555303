package atomicfile

import (
	"encoding/binary"
	"io/fs"
	"os"
	"slices"
)

// aclAttribute is the extended attribute in which Linux keeps a file's POSIX ACL.
const aclAttribute = "system.posix_acl_access"

// attributes are the extended attributes of a file, by name.
type attributes map[string][]byte

// keepAccess gives a new file the owner, mode, ACL and other extended attributes of the one at oldPath.
// The new file must be open to its owner alone. At no step can anyone else do more with it than with the old one.
func keepAccess(file *os.File, oldPath string, old fs.FileInfo) error {
	kept, err := readAttributes(oldPath)
	if err != nil {
		return err
	}
	mode := old.Mode()
	ownerKept, groupKept := keepOwner(file, old)
	if !ownerKept {
		mode &^= fs.ModeSetuid
	}
	if !groupKept {
		mode = narrowForAnotherGroup(mode&^fs.ModeSetgid, kept[aclAttribute])
	}
	// The folder's default ACL may name users whom the old file kept out, and Chmod would let them in.
	if err := removeACL(file); err != nil {
		return err
	}
	if err := writeAttributes(file, kept); err != nil {
		return err
	}
	return file.Chmod(mode)
}

// narrowForAnotherGroup returns the mode for a file that changes its group, and edits its ACL, if any, to match.
// The old group's members become others, and others may be in the new group, so both get only what both had.
func narrowForAnotherGroup(mode fs.FileMode, acl []byte) fs.FileMode {
	common := mode >> 3 & mode & 0o7
	if len(acl) == 0 {
		return mode&^0o77 | common<<3 | common
	}
	// After a header, each entry has a 16-bit tag, 16 bits of rights and a 32-bit ID, all little-endian.
	const (
		headerSize, entrySize, rightsOffset = 4, 8, 2
		owningGroup, namedGroup, others     = 0x04, 0x08, 0x20
	)
	for entry := range slices.Chunk(acl[headerSize:], entrySize) {
		if tag := binary.LittleEndian.Uint16(entry); tag == owningGroup || tag == namedGroup {
			common &= fs.FileMode(entry[rightsOffset])
		}
	}
	for entry := range slices.Chunk(acl[headerSize:], entrySize) {
		if tag := binary.LittleEndian.Uint16(entry); tag == owningGroup || tag == others {
			entry[rightsOffset] = byte(common)
		}
	}
	// With an ACL, the mode's group bits are its mask, which the named users and groups still need.
	return mode&^0o7 | common
}
