package keyfile

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/spelling"
)

// This file keeps a slip of the hand from passing for a field that some other program wrote.
// A date that is not read lets a key sign, or stay in the zone, after its time.

var (
	privateFields = slices.Concat(eventNames(), strings.Fields(`Private-key-format Algorithm External Engine Label Recipients Encrypted
		PrivateKey Modulus PublicExponent PrivateExponent Prime1 Prime2 Exponent1 Exponent2 Coefficient Gost12Asn1 GostAsn1
		Prime(p) Subprime(q) Base(g) Generator(g) Private_value(x) Public_value(y)
		DSPublish DSRemoved Predecessor Successor MaxTTL RollPeriod Lifetime DSPubCount DSRemCount`))
	stateFields = slices.Concat(stateDates[:], strings.Fields(`Algorithm Length KSK ZSK
		DSPublish DSRemoved Predecessor Successor MaxTTL RollPeriod Lifetime DSPubCount DSRemCount
		GoalState DNSKEYState KRRSIGState ZRRSIGState DSState DNSKEYChange KRRSIGChange ZRRSIGChange DSChange`))
)

func eventNames() (names []string) {
	for event := range keystate.EventCount {
		names = append(names, event.String())
	}
	return names
}

// checkNames refuses a near miss of a known field, and notes any other that is unknown.
func (file *fieldFile) checkNames(known []string, warn diag.Warn) error {
	for i := range file.fields {
		f := &file.fields[i]
		if f.name == "" || containsFold(known, f.name) {
			continue
		}
		if meant := nearMiss(f, known); meant != "" {
			return file.problem(f, "%s is no field of a key, but is close to %s", showName(f.name), meant).
				Hintf(`write "%s:", or start the line with ";" if it is not meant to count`, meant)
		}
		warn.Report(diag.Notef("%s is no field that is known here, and is passed over", showName(f.name)).At(file.path, f.line))
	}
	return nil
}

func containsFold(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}

// showName quotes only what is too short to be much of a secret.
func showName(name string) string {
	const longest = 20
	if len(name) > longest {
		return "the line's name"
	}
	return strconv.QuoteToASCII(name)
}

// nearMiss returns the known name that a field was most likely meant to have, or "".
func nearMiss(f *field, known []string) string {
	name := lettersAndDigits(f.name)
	// These are spelled much like Activate, and mean its opposite.
	if strings.HasPrefix(name, "inactiv") || strings.HasPrefix(name, "deactiv") {
		name = keystate.Inactive.String()
	}
	// A .private and a .state file have different words for the same dates.
	for event := range keystate.EventCount {
		words := []string{event.String(), stateDates[event]}
		if at := slices.IndexFunc(words, func(word string) bool { return slices.Contains(known, word) }); containsFold(words, name) && at >= 0 {
			return words[at]
		}
	}
	_, holdsDate := parseDate(f.value)
	best, bestDistance := "", math.MaxInt
	for _, candidate := range known {
		plain := lettersAndDigits(candidate)
		// A field that holds a date may be further off, as in "Deletion", as long as it starts right.
		const sameStart = 4
		allowed := min(2, len(plain)/4)
		if holdsDate && len(plain) > sameStart && strings.HasPrefix(name, plain[:sameStart]) {
			allowed = len(name)
		} else if holdsDate || len(plain) < 4 {
			allowed++
		}
		if distance := spelling.Distance(name, plain, allowed); distance <= allowed && distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	return best
}

func lettersAndDigits(name string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsLetter(c) && !unicode.IsDigit(c) {
			return -1
		}
		return unicode.ToLower(c)
	}, name)
}

// lacksColon returns the name of a date or state that a line starts with, if something else than a colon
// follows it. The line may be part of a wrapped secret, so only the places of blanks and "=" decide a branch.
func lacksColon(line string) string {
	const longestName = 16
	for i := 1; i < min(len(line)-2, longestName); i++ {
		if c := line[i]; c == ':' {
			return ""
		} else if c != ' ' && c != '\t' && c != '=' && c != ';' && c < utf8.RuneSelf {
			continue
		}
		isName := containsFold(eventNames(), line[:i]) || containsFold(stateFields, line[:i])
		if rest := trimBlanks(line[i:]); isName && !strings.HasPrefix(rest, ":") {
			return line[:i]
		}
		return ""
	}
	return ""
}
