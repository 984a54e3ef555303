package cli

import (
	"io"

	"github.com/spf13/cobra"
)

// isCompletionRequest recognises the call that a completion script makes for each press of Tab.
func isCompletionRequest(args []string) bool {
	return len(args) > 1 && (args[0] == cobra.ShellCompRequestCmd || args[0] == cobra.ShellCompNoDescRequestCmd)
}

func (c Command) complete(flags *Flags, args []string, w io.Writer) error {
	command := c.cobraCommand(flags)
	for _, flag := range flags.all() {
		_, flag.Hidden = flag.Value.(refusal)
		_, flag.Usage = describe(flag)
		if choices := flag.Annotations[choicesNote]; choices != nil {
			offer := cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)
			if err := command.RegisterFlagCompletionFunc(flag.Name, offer); err != nil {
				return err
			}
		}
	}
	command.SetArgs(args)
	command.SetOut(w)
	command.SetErr(io.Discard)
	return command.Execute()
}

func (c Command) printCompletion(flags *Flags, w io.Writer) error {
	command := c.cobraCommand(flags)
	switch flags.common.shell {
	case "bash":
		return command.GenBashCompletionV2(w, true)
	case "zsh":
		return command.GenZshCompletion(w)
	}
	return command.GenFishCompletion(w, true)
}

func (c Command) cobraCommand(flags *Flags) *cobra.Command {
	command := &cobra.Command{Use: c.Name, Args: cobra.ArbitraryArgs}
	command.ValidArgsFunction = func(_ *cobra.Command, operands []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(operands) == 0 && c.Subcommands != nil {
			return c.Subcommands, cobra.ShellCompDirectiveNoFileComp
		}
		return nil, cobra.ShellCompDirectiveDefault
	}
	command.CompletionOptions.DisableDefaultCmd = true
	command.Flags().AddFlagSet(flags.FlagSet)
	return command
}
