// Command sm-revoke gives a DNSSEC key the REVOKE flag.
package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
)

const description = `
Writes a copy of KEY that has the REVOKE flag of RFC 5011, and so another tag, and prints the name
of its files. sm-signzone -S then publishes the key in that form. It stands in for BIND's dnssec-revoke.

A key that is encrypted stays so, and one in a store keeps its object; neither needs an identity or
a PIN. The files of another key that has the new tag are never overwritten.

No DS leads to a revoked key, so first move the parent's DS to another one.`

type options struct {
	keystore.Revocation
	dir      string
	printTag bool
}

func main() {
	var o options
	cli.Main(cli.Command{
		Name:        "sm-revoke",
		Summary:     "set the REVOKE flag of a DNSSEC key",
		Usage:       []string{"[options] KEY"},
		Description: description,
		Examples: []cli.Example{
			{Purpose: "Revoke a key, and remove its old files.", Line: "sm-revoke -r Kexample.com.+017+12345"},
			{Purpose: "Only print the tag that it would get.", Line: "sm-revoke -R Kexample.com.+017+12345"},
		},
		Flags: o.declare,
		Run:   o.run,
	})
}

func (o *options) declare(f *cli.Flags) {
	f.StringVarP(&o.dir, "key-directory", "K", "", "look for the key in `DIR`; the new files go beside the old ones")
	f.BoolVarP(&o.RemoveOld, "remove", "r", false, "remove the old files once the new ones are written")
	f.BoolVarP(&o.Force, "force", "f", false, "replace an earlier revoked copy of the key, and take a key of format v1.2")
	f.BoolVarP(&o.printTag, "print-tag", "R", false, "change nothing, but print the tag that the key has once revoked")
	f.Now()
	f.Engine()
}

func (o *options) run(ctx *cli.Context) error {
	name, err := newkey.OneKey(ctx)
	if err != nil {
		return err
	}
	folder := keystore.NewFolder(o.dir)
	if o.printTag {
		return printTag(ctx, folder, name)
	}
	o.Now = ctx.Now
	revoked, err := folder.Revoke(ctx, name, o.Revocation, ctx.Warn)
	if revoked != nil {
		ctx.Logf(1, "wrote %s.key and .private", revoked.Path)
		ctx.Result = newkey.Describe(revoked)
		ctx.Printf("%s\n", cli.Escape(newkey.PathAsGiven(o.dir, revoked.Path)))
	}
	return err
}

func printTag(ctx *cli.Context, folder *keystore.Folder, name string) error {
	if other := ctx.FirstGiven("remove", "force"); other != "" {
		ctx.Warn(diag.Newf("%s has no effect with -R, which changes nothing", other))
	}
	key, err := folder.Load(name, ctx.Warn)
	if err != nil {
		return err
	}
	described := newkey.Describe(key)
	ctx.Result = described
	ctx.Printf("%d\n", described.RevokedKeyTag)
	return nil
}
