package config

import (
	"iter"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/namedconf"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// A keyStore is what a key-store statement defines.
type keyStore struct {
	at      statement
	address string // "" for files
}

func (l *loader) readStore(s statement) {
	name, body, ok := l.namedBlock(s)
	if !ok {
		return
	}
	if first, isRepeated := l.stores[name]; isRepeated {
		l.twice(s, first.at, "the key-store "+quote(name))
		return
	}
	store := keyStore{at: s}
	for keyword, s := range l.eachKnown(body, "key-store", []string{"address", "uri", "pkcs11-uri", "directory"}) {
		switch text, ok := l.text(s, `"..."`); {
		case !ok:
		case keyword == "directory":
			l.warn.Report(diag.Notef("the directory of a key-store is not used: key files are kept in the state-directory").At(s.File, s.Line()))
		case store.address != "":
			l.add(s.Problemf("the key-store %s has two addresses", quote(name)).Hintf("keep one of them"))
		default:
			store.address = l.checkAddress(s, text)
		}
	}
	if len(body) == 0 {
		l.add(s.Problemf("the key-store %s has no address", quote(name)).Hintf(`give it one, as in: pkcs11-uri "pkcs11:token=dns";`))
	}
	l.stores[name] = store
}

func (l *loader) checkAddress(s statement, address string) string {
	if _, err := plugin.StoreName(address); err != nil {
		l.add(s.Problemf("%s is not the address of a key store", quote(address)).Hintf("write it as in pkcs11:token=dns, vault:transit or awskms:"))
	}
	return address
}

// storeAddress returns the address of a store that a key gives by its name or by its address.
func (l *loader) storeAddress(s statement, name string) string {
	switch store, isDefined := l.stores[name]; {
	case isDefined:
		return store.address
	case strings.Contains(name, ":"):
		return l.checkAddress(s, name)
	case name != "key-directory":
		l.unknown(s, name, "the name or address of a key-store", append(slices.Sorted(maps.Keys(l.stores)), "key-directory"))
	}
	return ""
}

// keyOptions has the number of values that each option of a key takes. The size has no word before it.
var keyOptions = map[string]int{"key-directory": 0, "key-store": 1, "lifetime": 1, "algorithm": 1, "tag-range": 2, "": 1}

func (l *loader) readKeyRule(s statement) (rule policy.KeyRule) {
	role, isRole := map[string]keystate.Role{"csk": keystate.CSK, "ksk": keystate.KSK, "zsk": keystate.ZSK}[s.Keyword()]
	if !isRole {
		l.add(s.Problemf("%s is not the role of a key", describe(s.Values[0])).Hintf("start each key with csk, ksk or zsk"))
		return rule
	}
	rule.Role = role
	earlierProblems, given := len(l.problems), map[string]bool{}
	for word, values := range l.eachOption(s, s.Args(), "a key", keyOptions) {
		given[word] = true
		switch word {
		case "key-store":
			rule.Store = l.storeAddress(s, values[0].Text)
		case "lifetime":
			if !strings.EqualFold(values[0].Text, "unlimited") {
				rule.Lifetime = l.parseDuration(s, values[0].Text)
			}
		case "algorithm":
			var err error
			rule.Algorithm, err = algorithm.ByName(values[0].Text)
			if err != nil {
				l.addAt(s, err, "")
			}
		case "tag-range":
			rule.MinTag = uint16(l.parseNumber(s, "a key tag", values[0].Text, math.MaxUint16))
			rule.MaxTag = uint16(l.parseNumber(s, "a key tag", values[1].Text, math.MaxUint16))
		case "":
			rule.Bits = int(l.parseNumber(s, "a key's size", values[0].Text, math.MaxUint16))
		}
	}
	switch {
	case len(l.problems) > earlierProblems:
	case !given["lifetime"] || !given["algorithm"]:
		l.add(s.Problemf("a key needs a lifetime and an algorithm").Hintf("write, say: %s lifetime unlimited algorithm ecdsap256sha256;", s.Keyword()))
	case given["key-directory"] && given["key-store"]:
		l.add(s.Problemf("a key cannot have both key-directory and key-store").Hintf("keep one of them"))
	case given["tag-range"] && int(rule.MaxTag)-int(rule.MinTag)+1 < fewestTags:
		l.add(s.Problemf("tag-range %d %d leaves too few tags for a key and its successors", rule.MinTag, rule.MaxTag).
			Hintf("give the lowest and then the highest of at least %d tags, as in: tag-range 0 32767", fewestTags))
	case rule.Algorithm.MaxBits == 0:
		rule.Bits = 0 // as in BIND, a size means nothing where there is only one
	}
	return rule
}

// fewestTags bounds the search for a key: one in 65536/fewestTags has a tag in the range.
const fewestTags = 256

// eachOption yields the options in a row of words, with their values. If "" is among them, it stands for a lone number.
func (l *loader) eachOption(s statement, row []namedconf.Value, what string, valueCounts map[string]int) iter.Seq2[string, []namedconf.Value] {
	return func(yield func(string, []namedconf.Value) bool) {
		var seen []string
		for rest := row; len(rest) > 0; {
			first := rest[0]
			word, values := strings.ToLower(first.Text), rest[1:]
			if strings.Trim(word, "0123456789") == "" {
				word, values = "", rest
			}
			count, isKnown := valueCounts[word]
			switch {
			case !isKnown && (first.Line > s.Line() || slices.Contains(policyWords, word) || word == "ksk" || word == "zsk" || word == "csk"):
				l.add(missingSemicolon(s, first))
			case !isKnown:
				l.unknown(s, first.Text, "an option of "+what, slices.DeleteFunc(slices.Sorted(maps.Keys(valueCounts)), func(w string) bool { return w == "" }))
			case len(values) < count:
				l.add(s.Problemf("%s lacks a value", word).Hintf("it takes %d", count))
			case slices.Contains(seen, word):
				l.add(s.Problemf("%s is one too many in %s", describe(first), what).Hintf("give each option once"))
			default:
				seen, rest = append(seen, word), values[count:]
				if yield(word, values[:count]) {
					continue
				}
			}
			return
		}
	}
}
