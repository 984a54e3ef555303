package cli

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

// A getopt reads a command line as BIND does. pflag's own parser has no
// "-P sync DATE", drops the "=" of "-f=x", and stops at the first mistake,
// before it may have seen --json.
type getopt struct {
	flags *Flags
	rest  []string
	err   error // the first mistake
}

// parse sets the options and returns the operands.
func (f *Flags) parse(args []string) (operands []string, err error) {
	operands, err = f.scan(args)
	// Any other message about such an argument would quote it.
	if slices.ContainsFunc(args, seal.IsIdentity) {
		return nil, Usagef("an argument holds an age identity, which is secret: others can read a command line").
			Hintf("--identity takes the name of a file, and --encrypt-to a recipient; the identity's text goes into %s", identityVariable)
	}
	if slices.ContainsFunc(args, holdsPrivateKey) {
		return nil, Usagef("an argument holds a private key, which is secret: others can read a command line").
			Hintf("give the name of its file; sm-keygen --import - reads a key from standard input")
	}
	return operands, err
}

func holdsPrivateKey(arg string) bool {
	return strings.Contains(arg, "PRIVATE KEY-----") || strings.Contains(arg, "Private-key-format:")
}

func (f *Flags) scan(args []string) (operands []string, err error) {
	g := &getopt{flags: f, rest: args}
	for arg, ok := g.next(); ok; arg, ok = g.next() {
		switch {
		case arg == "--":
			return append(operands, g.rest...), g.err
		case strings.HasPrefix(arg, "--"):
			g.long(arg[2:])
		case strings.HasPrefix(arg, "-") && arg != "-":
			g.bundle(arg[1:])
		default:
			operands = append(operands, arg)
		}
	}
	return operands, g.err
}

func (g *getopt) next() (arg string, ok bool) {
	if len(g.rest) == 0 {
		return "", false
	}
	arg, g.rest = g.rest[0], g.rest[1:]
	return arg, true
}

func (g *getopt) long(arg string) {
	name, value, hasValue := strings.Cut(arg, "=")
	switch flag := g.flags.Lookup(name); {
	case flag == nil:
		g.fail(Usagef("unknown option --%s", name))
	case hasValue:
		g.set(flag, value)
	case flag.NoOptDefVal != "":
		g.set(flag, flag.NoOptDefVal)
	default:
		g.setFromNext(flag)
	}
}

func (g *getopt) bundle(letters string) {
	for letters != "" {
		letter, size := utf8.DecodeRuneInString(letters)
		var flag *pflag.Flag
		if letter < utf8.RuneSelf {
			flag = g.flags.ShorthandLookup(string(letter))
		}
		letters = letters[size:]
		switch {
		case flag == nil:
			g.fail(Usagef("unknown option -%c", letter))
			return
		case flag.NoOptDefVal == noValue && letters != "":
			g.set(flag, letters)
			return
		case flag.NoOptDefVal != "":
			g.set(flag, flag.NoOptDefVal)
		case letters != "":
			g.setOrRedirect(flag, letters)
			return
		default:
			g.setFromNext(flag)
		}
	}
}

func (g *getopt) setFromNext(flag *pflag.Flag) {
	if value, ok := g.next(); ok {
		g.setOrRedirect(flag, value)
	} else {
		g.fail(Usagef("%s needs a value", spelling(flag)))
	}
}

// setOrRedirect sets flag, unless value is a keyword that selects another option.
func (g *getopt) setOrRedirect(flag *pflag.Flag, value string) {
	for _, other := range g.flags.all() {
		keyword := other.Annotations[keywordNote]
		if keyword != nil && keyword[0] == flag.Shorthand && strings.EqualFold(keyword[1], value) {
			g.setFromNext(other)
			return
		}
	}
	g.set(flag, value)
}

func (g *getopt) set(flag *pflag.Flag, value string) {
	flag.Changed = true
	if flag.Annotations[pairNote] != nil {
		second, ok := g.next()
		if !ok {
			g.fail(Usagef("%s needs two values", spelling(flag)))
			return
		}
		value += " " + second
	}
	err := flag.Value.Set(value)
	if _, refused := flag.Value.(refusal); refused {
		g.fail(Usagef("%s is not supported", spelling(flag)).Hintf("%v", err))
	} else if err != nil {
		g.fail(Usagef("%s %q: %v", spelling(flag), value, err).Hintf("%s", diag.From(err).Hint))
	}
}

func (g *getopt) fail(err error) {
	if g.err == nil {
		g.err = err
	}
}
