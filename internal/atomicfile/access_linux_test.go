package atomicfile

import (
	"errors"
	"os"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func aclDir(t *testing.T) testenv.Dir {
	dir := testenv.NewDir(t)
	if _, err := unix.Getxattr(dir.Path, aclAttribute, nil); errors.Is(err, errors.ErrUnsupported) {
		testenv.Missing(t, "a temporary folder with POSIX ACLs")
	}
	return dir
}

func aclOf(dir testenv.Dir, name string) string {
	return strings.Join(strings.Fields(dir.Run("getfacl", "-cnE", name)), ",")
}

func replaceWithNew(path string) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	_, err = f.Write([]byte("new"))
	return errors.Join(err, Commit(f))
}

func TestReplacedFileKeepsItsACLAndAttributes(t *testing.T) {
	for _, folderDefault := range []string{"", "user:777:rwx,group:778:rwx"} {
		for _, acl := range []string{
			"user::rw-,user:53:r--,group::---,mask::r--,other::---",
			"user::r--,group::r--,group:54:rw-,mask::r--,other::---",
			"user::rw-,group::r--,other::---",
		} {
			dir := aclDir(t)
			dir.Write("file", "old")
			if err := unix.Setxattr(dir.Join("file"), "user.origin", []byte("a\x00b"), 0); err != nil {
				t.Fatal(err)
			}
			dir.Run("setfacl", "--set", acl, "file")
			if folderDefault != "" {
				dir.Run("setfacl", "-d", "-m", folderDefault, ".")
			}
			if err := errors.Join(os.Symlink("file", dir.Join("link")), replaceWithNew(dir.Join("link"))); err != nil {
				t.Fatal(err)
			}
			value := make([]byte, 3)
			_, err := unix.Getxattr(dir.Join("file"), "user.origin", value)
			if got := aclOf(dir, "file"); got != acl || dir.Read("file") != "new" || err != nil || string(value) != "a\x00b" {
				t.Errorf("default %q: got %s, want %s; attribute %q, %v", folderDefault, got, acl, value, err)
			}
		}
	}
}

func TestOnlyPublicFilesInheritTheDefaultACL(t *testing.T) {
	dir := aclDir(t)
	dir.Run("setfacl", "-d", "--set", "user::rwx,user:777:rwx,group::r-x,other::r-x", ".")
	for mode, want := range map[os.FileMode]string{
		0o600: "user::rw-,group::---,other::---",
		0o644: "user::rw-,user:777:rwx,group::r-x,mask::r--,other::r--",
	} {
		f, err := CreateNew(dir.Join("f"+mode.String()), mode)
		if err != nil || Commit(f) != nil {
			t.Fatal("cannot create", err)
		}
		if got := aclOf(dir, "f"+mode.String()); got != want {
			t.Errorf("%v: got %s, want %s", mode, got, want)
		}
	}
}

func TestAnotherGroupGainsNothing(t *testing.T) {
	if os.Getuid() != 0 {
		t.Skip("only root can make a file whose group is not its owner's")
	}
	const user, foreignGroup = 54321, 54322
	for acl, want := range map[string]string{
		"user::rw-,group::r--,other::---":                        "user::rw-,group::---,other::---",
		"user::rw-,group::rw-,other::r--":                        "user::rw-,group::r--,other::r--",
		"user::rw-,group::---,other::r--":                        "user::rw-,group::---,other::---",
		"user::rw-,user:53:r--,group::r--,mask::r--,other::---":  "user::rw-,user:53:r--,group::---,mask::r--,other::---",
		"user::rw-,group::r--,group:54:---,mask::r--,other::r--": "user::rw-,group::---,group:54:---,mask::r--,other::---",
	} {
		dir := aclDir(t)
		dir.Write("file", "old")
		dir.Run("setfacl", "--set", acl, "file")
		if err := errors.Join(os.Chown(dir.Path, user, user), os.Chown(dir.Join("file"), user, foreignGroup)); err != nil {
			t.Fatal(err)
		}
		t.Chdir(dir.Path)
		done := make(chan error)
		go func() {
			// The thread acts on files as the user, and ends with the goroutine.
			runtime.LockOSThread()
			done <- errors.Join(unix.Setfsgid(user), unix.Setfsuid(user), replaceWithNew("file"))
		}()
		err := <-done
		if got := aclOf(dir, "file"); err != nil || got != want {
			t.Errorf("%s: got %s, %v, want %s", acl, got, err, want)
		}
	}
}
