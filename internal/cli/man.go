package cli

import (
	"fmt"
	"slices"
	"strings"
)

// manPage holds no date, so that every build of a version gives the same page.
func (c Command) manPage(flags *Flags) string {
	var b strings.Builder
	fmt.Fprintf(&b, ".TH %s 1 \"\" \"sm-dnssec %s\" \"User Commands\"\n.nh\n.ad l\n", strings.ToUpper(c.Name), Version)
	fmt.Fprintf(&b, ".SH NAME\n%s \\- %s\n.SH SYNOPSIS\n", c.Name, roff(c.Summary))
	for _, form := range c.Usage {
		fmt.Fprintf(&b, ".B %s\n%s\n.br\n", roff(c.Name), roff(form))
	}
	b.WriteString(".SH DESCRIPTION\n")
	for _, paragraph := range c.paragraphs() {
		fmt.Fprintf(&b, ".PP\n%s\n", roff(paragraph))
	}
	b.WriteString(".SH EXAMPLES\n")
	for _, example := range c.Examples {
		fmt.Fprintf(&b, ".TP\n%s\n.B %s\n", roff(example.Purpose), roff(example.Line))
	}
	for i, flag := range flags.all() {
		if heading, ok := flags.headings[i]; ok {
			fmt.Fprintf(&b, ".SH %s\n", strings.ToUpper(heading))
		}
		names, usage := describe(flag)
		fmt.Fprintf(&b, ".TP\n.B %s\n%s\n", roff(names), roff(usage))
	}
	others := slices.DeleteFunc([]string{"sm-keygen", "sm-settime", "sm-signzone", "sm-dsfromkey", "sm-verify", "sm-check", "sm-keymgr"},
		func(name string) bool { return name == c.Name })
	fmt.Fprintf(&b, ".SH EXIT STATUS\n%s\n.SH SEE ALSO\n%s(1)\n", exitStatuses, roff(strings.Join(others, "(1), ")))
	return b.String()
}

// roff puts text on one line and escapes it, so that what a reader copies from the page is what a shell needs.
func roff(text string) string {
	escapes := strings.NewReplacer(`\`, `\e`, "-", `\-`, `"`, `\(dq`, "'", `\(aq`)
	text = escapes.Replace(strings.Join(strings.Fields(text), " "))
	if strings.HasPrefix(text, ".") {
		return `\&` + text
	}
	return text
}
