package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"
)

const (
	helpWidth  = 100
	helpIndent = 34 // of the text beside an option

	exitStatuses = "0 if done or valid, 1 if failed or invalid, 2 for wrong usage."
)

func (c Command) help(flags *Flags) string {
	var b strings.Builder
	b.WriteString("Examples:\n")
	for _, example := range c.Examples {
		fmt.Fprintf(&b, "  # %s\n  %s\n\n", example.Purpose, example.Line)
	}
	b.WriteString("Usage:\n")
	for _, form := range c.Usage {
		fmt.Fprintf(&b, "  %s %s\n", c.Name, form)
	}
	fmt.Fprintf(&b, "\n%s: %s.\n", c.Name, c.Summary)
	for _, paragraph := range c.paragraphs() {
		fmt.Fprintf(&b, "\n%s\n", wrap(paragraph, 0))
	}
	for i, flag := range flags.all() {
		if heading, ok := flags.headings[i]; ok {
			fmt.Fprintf(&b, "\n%s:\n", heading)
		}
		names, usage := describe(flag)
		if shortForm(flag) == "" {
			names = "    " + names
		}
		names = "  " + names
		if len(names) > helpIndent-2 {
			b.WriteString(names + "\n")
			names = ""
		}
		fmt.Fprintf(&b, "%-*s%s\n", helpIndent, names, wrap(usage, helpIndent))
	}
	fmt.Fprintf(&b, "\nExit status: %s\n", exitStatuses)
	return b.String()
}

func (c Command) paragraphs() []string {
	if c.Description == "" {
		return nil
	}
	return strings.Split(strings.TrimSpace(c.Description), "\n\n")
}

// describe returns the ways to write an option, as in "-K, --key-directory DIR", and what it does.
func describe(flag *pflag.Flag) (names, usage string) {
	value, usage := pflag.UnquoteUsage(flag)
	names = "--" + flag.Name
	if short := shortForm(flag); short != "" {
		names = short + ", " + names
	}
	switch {
	case flag.NoOptDefVal == "":
		names += " " + value
	case strings.Contains(flag.Usage, "`"):
		names += "[=" + value + "]"
	}
	return names, usage
}

// wrap breaks text that starts at column indent into lines that all do.
func wrap(text string, indent int) string {
	var b strings.Builder
	column := indent
	for i, word := range strings.Fields(text) {
		switch {
		case i == 0:
		case column+1+len(word) > helpWidth:
			b.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		default:
			b.WriteByte(' ')
			column++
		}
		b.WriteString(word)
		column += len(word)
	}
	return b.String()
}
