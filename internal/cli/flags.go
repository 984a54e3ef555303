package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/limits"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// The annotations of a flag.
const (
	keywordNote = "keyword" // the short option and the word that together stand for it
	pairNote    = "pair"    // the option takes two arguments
	choicesNote = "choices" // the values to offer in a shell
)

// Flags declares options: with pflag's BoolVarP, StringVarP, CountVarP and the like, or
// the methods here, which take their arguments in the same order. A word in backquotes
// in the usage names the value. Help shows no default, so the usage should.
type Flags struct {
	*pflag.FlagSet
	headings map[int]string // by the position of the first flag below
	common   commonFlags
}

type commonFlags struct {
	json, help, version, man bool
	shell                    string
	verbosity                int
	now                      Time
	maxMemory                *limits.Memory
	memoryReport             string
}

func (c *commonFlags) wantsDocument() bool { return c.help || c.version || c.man || c.shell != "" }

func newFlags(declare func(*Flags)) *Flags {
	f := &Flags{FlagSet: pflag.NewFlagSet("", pflag.ContinueOnError), headings: map[int]string{0: "Options"}}
	f.SortFlags = false
	declare(f)
	f.Section("General options")
	f.BoolVar(&f.common.json, "json", false, "print the result as one JSON object, also on failure")
	f.Number(&f.common.verbosity, "verbose", "v", 0, math.MaxInt32, "from `LEVEL` 1 up, tell on standard error what is being done")
	f.BoolVarP(&f.common.help, "help", "h", false, "print this help")
	f.BoolVarP(&f.common.version, "version", "V", false, "print the version")
	f.BoolVar(&f.common.man, "man", false, "print the man page")
	f.Choice(&f.common.shell, "completion", "", []string{"bash", "zsh", "fish"}, "print the completion script for `SHELL`: bash, zsh or fish")
	return f
}

// Section puts the options that follow under a heading.
func (f *Flags) Section(heading string) { f.headings[len(f.all())] = heading }

func (f *Flags) all() (flags []*pflag.Flag) {
	f.VisitAll(func(flag *pflag.Flag) { flags = append(flags, flag) })
	return flags
}

// Value declares an option that calls set with each value given. An error from set is wrong usage.
func (f *Flags) Value(long, short, usage string, set func(string) error) {
	f.FuncP(long, short, usage, set)
}

// Switch declares an option without a value that calls set each time it is given.
func (f *Flags) Switch(long, short, usage string, set func()) {
	f.Value(long, short, usage, func(text string) error {
		if text != "true" {
			return errors.New("the option takes no value")
		}
		set()
		return nil
	})
	f.Lookup(long).NoOptDefVal = "true"
}

// noValue is what an Attached option gets when it stands alone. No argument can hold it.
const noValue = "\x00"

// Attached declares an option whose value may be left out, and so must follow it without a space, as in -i.bak.
func (f *Flags) Attached(p *string, long, short, usage string) {
	Parsed(f, p, long, short, usage, func(text string) (string, error) { return strings.TrimPrefix(text, noValue), nil })
	f.Lookup(long).NoOptDefVal = noValue
}

// Pair declares an option that takes two arguments, of which the first is one word.
func (f *Flags) Pair(long, short, usage string, set func(first, second string) error) {
	f.Value(long, short, usage, func(text string) error {
		first, second, _ := strings.Cut(text, " ")
		return set(first, second)
	})
	f.annotate(long, pairNote, "true")
}

// Parsed declares an option whose value parse reads into *p.
func Parsed[T any](f *Flags, p *T, long, short, usage string, parse func(string) (T, error)) {
	f.Value(long, short, usage, func(text string) (err error) {
		*p, err = parse(text)
		return err
	})
}

// Optional is Parsed for a value that stays nil unless it is given.
func Optional[T any](f *Flags, p **T, long, short, usage string, parse func(string) (T, error)) {
	Parsed(f, p, long, short, usage, func(text string) (*T, error) {
		value, err := parse(text)
		return &value, err
	})
}

// Number declares a decimal number from low to high. *p holds the default.
func (f *Flags) Number(p *int, long, short string, low, high int, usage string) {
	Parsed(f, p, long, short, usage, func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < low || n > high {
			return 0, fmt.Errorf("not a number from %d to %d", low, high)
		}
		return n, nil
	})
}

// Choice declares one of some words, in any case. *p holds the default, and gets the word as choices has it.
func (f *Flags) Choice(p *string, long, short string, choices []string, usage string) {
	Parsed(f, p, long, short, usage, func(text string) (string, error) { return choose(text, choices) })
	f.Suggest(long, choices...)
}

func choose(text string, choices []string) (string, error) {
	i := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, text) })
	if i < 0 {
		return "", diag.Newf("unknown value").Hintf("choose from %s", strings.Join(choices, ", "))
	}
	return choices[i], nil
}

// Suggest lists the values that a shell offers for an option.
func (f *Flags) Suggest(long string, values ...string) { f.annotate(long, choicesNote, values...) }

// File declares a long option that names a file to check against. It refuses what would
// silently turn the check off: the empty name that an unset variable gives, and a second file.
func (f *Flags) File(p *string, long, usage string) {
	f.Value(long, "", usage, func(text string) error {
		if *p != "" {
			return errors.New("the option is given twice, and takes one file")
		}
		if text == "" {
			return errors.New("the file's name is empty")
		}
		*p = text
		return nil
	})
}

// Time declares a date or an offset.
func (f *Flags) Time(p *Time, long, short, usage string) { Parsed(f, p, long, short, usage, ParseTime) }

// Duration declares a length of time, in seconds or with units.
func (f *Flags) Duration(p *time.Duration, long, short, usage string) {
	Parsed(f, p, long, short, usage, ParseDuration)
}

// TTL declares a TTL, in seconds or with units.
func (f *Flags) TTL(p *uint32, long, short, usage string) { Parsed(f, p, long, short, usage, ParseTTL) }

// ZoneName declares a domain name, which may be in Unicode.
func (f *Flags) ZoneName(p *dnsname.Name, long, short, usage string) {
	Parsed(f, p, long, short, usage, dnsname.ParseIDN)
}

// Class declares -c, and sets *p to IN.
func (f *Flags) Class(p *rr.Class) {
	*p = rr.IN
	Parsed(f, p, "class", "c", "the `CLASS` of the records (default: IN)", func(text string) (rr.Class, error) {
		class, ok := rr.ParseClass([]byte(text))
		if !ok {
			return 0, diag.Newf("unknown class").Hintf("choose from IN, CH, HS and CLASSn")
		}
		return class, nil
	})
	f.Suggest("class", "IN", "CH", "HS")
}

// DigestType declares --digest-type.
func (f *Flags) DigestType(numbering *ds.Numbering) {
	f.Value("digest-type", "", "with `NAME=N`, give a -PRIVATE digest the number N in place of its trial value; may be repeated", numbering.Set)
}

// Now declares --now, which sets Context.Now.
func (f *Flags) Now() {
	f.Time(&f.common.now, "now", "", "act as if it were `TIME`, such as 20300101, 2030-01-01T12:00:00Z or +30d")
}

// Keyword lets a short option and a word, as in "-P sync", stand for another option.
func (f *Flags) Keyword(long, short, word string) { f.annotate(long, keywordNote, short, word) }

func (f *Flags) annotate(long, note string, values ...string) {
	flag := f.Lookup(long)
	if flag.Annotations == nil {
		flag.Annotations = map[string][]string{}
	}
	flag.Annotations[note] = values
}

// Refuse declares an option of BIND's that is wrong usage here, with what to do instead.
func (f *Flags) Refuse(long, short, instead string) {
	f.VarPF(refusal(instead), long, short, "refused: "+instead).NoOptDefVal = "true"
}

// RefuseFIPS refuses -F.
func (f *Flags) RefuseFIPS() {
	f.Refuse("fips", "F", "there is no FIPS mode; leave it out, and use an approved algorithm such as ECDSAP256SHA256")
}

// RefuseJournal refuses -J.
func (f *Flags) RefuseJournal() {
	f.Refuse("journal", "J", `write the journal into the zone file first, with "rndc sync" or "named-compilezone -j"`)
}

// A refusal is the value of a refused option: its remedy.
type refusal string

func (r refusal) Set(string) error { return errors.New(string(r)) }
func (refusal) String() string     { return "" }
func (refusal) Type() string       { return "bool" }

// spelling names an option in a message.
func spelling(flag *pflag.Flag) string {
	if short := shortForm(flag); short != "" {
		return short + " (--" + flag.Name + ")"
	}
	return "--" + flag.Name
}

func shortForm(flag *pflag.Flag) string {
	if keyword := flag.Annotations[keywordNote]; keyword != nil {
		return "-" + strings.Join(keyword, " ")
	}
	if flag.Shorthand != "" {
		return "-" + flag.Shorthand
	}
	return ""
}
