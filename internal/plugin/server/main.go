package server

import (
	"os"

	"golang.org/x/term"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
)

// Main runs a plugin as this process, and exits. The command needs only its name, summary,
// description and examples. A store should read its settings in Open, where an error reaches the user.
func Main(command cli.Command, store Store) {
	command.Usage = []string{"[options]"}
	command.Description += "\n\nThe other commands start this program when a key's address calls for it, " +
		"and talk to it on its standard input and output."
	if command.Flags == nil {
		command.Flags = func(*cli.Flags) {}
	}
	command.Run = func(ctx *cli.Context) error {
		if len(ctx.Args) > 0 || ctx.JSON || term.IsTerminal(int(os.Stdin.Fd())) {
			return cli.Usagef("this program is a plugin, which the other commands start")
		}
		requests, replies, err := takeStandardStreams()
		if err != nil {
			return err
		}
		return Serve(ctx, store, requests, replies)
	}
	cli.Main(command)
}
