package config

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/namedconf"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
	"github.com/sm-dnssec/sm-dnssec/internal/spelling"
)

type statement = namedconf.Statement

// The words that we read in each block that we share with named.
var (
	topWords     = []string{"zone", "zone-files", "sm-keymgr", "dnssec-policy", "key-store", "options", "view", "include"}
	optionsWords = []string{"directory", "dnssec-policy", "masterfile-format", "include"}
	viewWords    = []string{"zone", "zone-files", "sm-keymgr", "dnssec-policy", "masterfile-format", "include"}
	zoneWords    = []string{"type", "file", "sm-keymgr", "dnssec-policy", "masterfile-format", "include"}
)

func withKeyword(statements []statement, keyword string) iter.Seq[statement] {
	return func(yield func(statement) bool) {
		for _, s := range statements {
			if word := s.Values[0].Text; len(word) == len(keyword) && strings.EqualFold(word, keyword) && !yield(s) {
				return
			}
		}
	}
}

// find returns the statement with a keyword, of which there may be only one.
func (l *loader) find(statements []statement, keyword string) (first statement, found bool) {
	for s := range withKeyword(statements, keyword) {
		if found {
			l.twice(s, first, keyword)
		} else {
			first, found = s, true
		}
	}
	return first, found
}

func (l *loader) twice(s, first statement, what string) {
	l.add(s.Problemf("%s is given twice, first at %s", what, place(first)).Hintf("keep one of them"))
}

func place(s statement) string { return fmt.Sprintf("%s:%d", s.File, s.Line()) }

// passOver lets named's statements be, unless they look like a slip of the pen in one of ours.
func (l *loader) passOver(statements []statement, ours []string) {
	for _, s := range statements {
		keyword := s.Keyword()
		l.checkRunOn(s, ours)
		if slices.Contains(ours, keyword) {
			continue
		}
		switch meant := l.nearMiss(keyword, ours); {
		case meant != "":
			l.add(s.Problemf("%s is not a known statement", quote(keyword)).Hintf("did you mean %s?", meant))
		case slices.Contains(settingWords, keyword):
			l.add(s.Problemf("%s has no effect here", keyword).Hintf("put it inside sm-keymgr { ... };"))
		case keyword == "nsec3param" || strings.HasPrefix(keyword, "signatures-"):
			l.add(s.Problemf("%s has no effect here", keyword).Hintf(`put it inside a dnssec-policy "NAME" { ... };`))
		case keyword == "sm-keymgr" || keyword == "zone-files" || keyword == "zone":
			l.add(s.Problemf("%s has no effect here", keyword).Hintf("move it out of this block"))
		}
	}
}

// checkRunOn reports a statement that has swallowed one of ours for want of a semicolon.
func (l *loader) checkRunOn(s statement, ours []string) {
	for i := 2; i < len(s.Values)-1; i++ {
		if v := s.Values[i]; v.Kind == namedconf.Word && slices.Contains(ours, strings.ToLower(v.Text)) {
			l.add(missingSemicolon(s, v))
			return
		}
	}
}

// nearMiss returns the word of ours that a keyword is too close to for it to be one of named's.
func (l *loader) nearMiss(keyword string, ours []string) string {
	const shortWord = 7
	for _, word := range ours {
		limit := 2
		if len(word) <= shortWord {
			limit = 1
		}
		pair := [2]string{keyword, word}
		if max(len(keyword)-len(word), len(word)-len(keyword)) > limit || l.farApart[pair] {
			continue
		}
		if spelling.Distance(keyword, word, limit) <= limit {
			return word
		}
		l.farApart[pair] = true
	}
	if (keyword == "keymgr" || strings.HasPrefix(keyword, "sm-")) && slices.Contains(ours, "sm-keymgr") {
		return "sm-keymgr"
	}
	if keyword == "policy" || keyword == "dnssec" {
		return "dnssec-policy"
	}
	return ""
}

func missingSemicolon(s statement, before namedconf.Value) *diag.Problem {
	return diag.Newf("%s goes on for too long", quote(s.Keyword())).At(s.File, before.Line).Hintf("is a ; missing before %s?", describe(before))
}

// unknown reports a word that is none of the known ones.
func (l *loader) unknown(s statement, word, what string, known []string) {
	problem := s.Problemf("%s is not %s", quote(word), what)
	if meant := spelling.Nearest(strings.ToLower(word), known, min(max(2, len(word)/2), 8)); meant != "" {
		l.add(problem.Hintf("did you mean %s?", meant))
	} else {
		l.add(problem.Hintf("there are: %s", strings.Join(known, ", ")))
	}
}

// eachKnown yields the statements of a block of our own. Only those that are repeatable may be in it twice.
func (l *loader) eachKnown(body []statement, what string, known []string, repeatable ...string) iter.Seq2[string, statement] {
	return func(yield func(string, statement) bool) {
		seen := map[string]statement{}
		for _, s := range body {
			keyword := s.Keyword()
			switch first, isRepeated := seen[keyword]; {
			case !slices.Contains(known, keyword):
				l.unknown(s, s.Values[0].Text, "a statement of "+what, known)
			case isRepeated && !slices.Contains(repeatable, keyword):
				l.twice(s, first, keyword)
			default:
				seen[keyword] = s
				if !yield(keyword, s) {
					return
				}
			}
		}
	}
}

// quote returns a value for a message, without any secret that was put in the wrong place.
func quote(text string) string {
	const longest = 80
	if seal.IsIdentity(text) {
		return "an age identity"
	}
	text = plugin.Redact(text)
	if len(text) > longest {
		text = text[:longest] + "..."
	}
	return strconv.Quote(text)
}

func describe(v namedconf.Value) string {
	if v.Kind == namedconf.Block {
		return "the {"
	}
	return quote(v.Text)
}

// hasShape reports whether a statement's arguments are just so many texts and then, if asked, a block.
func (l *loader) hasShape(s statement, texts int, block bool, form string) bool {
	args, count := s.Args(), texts
	if block {
		count++
	}
	for i := range count {
		if i == len(args) || (args[i].Kind == namedconf.Block) != (i == texts) || i < texts && args[i].Text == "" {
			l.add(s.Problemf("%s is incomplete or malformed", s.Keyword()).Hintf("write: %s %s;", s.Keyword(), form))
			return false
		}
	}
	if len(args) > count {
		l.add(missingSemicolon(s, args[count]))
	}
	return len(args) == count
}

// text returns the one argument of a statement. The form shows what it should look like.
func (l *loader) text(s statement, form string) (string, bool) {
	if !l.hasShape(s, 1, false, form) {
		return "", false
	}
	return s.Args()[0].Text, true
}

func (l *loader) block(s statement) []statement {
	if !l.hasShape(s, 0, true, "{ ... }") {
		return nil
	}
	return s.Args()[0].Block
}

// namedBlock reads KEYWORD NAME { ... }, where a zone or a view may have a class after its name.
func (l *loader) namedBlock(s statement) (name string, body []statement, ok bool) {
	texts := 1
	if _, hasClass := classOf(s); hasClass {
		texts++
	}
	if !l.hasShape(s, texts, true, `"NAME" { ... }`) {
		return "", nil, false
	}
	return s.Args()[0].Text, s.Args()[texts].Block, true
}

// list returns the texts of KEYWORD A B; or of KEYWORD { A; B; };, each as a statement of its own for the sake of its line.
func (l *loader) list(s statement, form string) (items []statement) {
	groups := []statement{{File: s.File, Values: s.Args()}}
	if len(s.Args()) == 0 || s.Args()[0].Kind == namedconf.Block {
		if !l.hasShape(s, 0, true, form) {
			return nil
		}
		groups = s.Args()[0].Block
	}
	for _, group := range groups {
		for i, v := range group.Values {
			if v.Kind == namedconf.Block || i > 0 && v.Kind == namedconf.Word && slices.Contains(settingWords, v.Text) {
				l.add(missingSemicolon(s, v))
				break
			}
			items = append(items, statement{File: group.File, Values: group.Values[i : i+1]})
		}
	}
	return items
}

func (l *loader) boolean(s statement) bool {
	text, ok := l.text(s, "yes")
	return ok && l.parseBool(s, text)
}

func (l *loader) parseBool(s statement, text string) bool {
	value, ok := namedconf.ParseBool(text)
	if !ok {
		l.add(s.Problemf("%s is neither yes nor no", quote(text)).Hintf("write one of the two"))
	}
	return value
}

func (l *loader) parseDuration(s statement, text string) time.Duration {
	d, ok := namedconf.ParseDuration(text)
	if !ok {
		l.add(s.Problemf("%s is not a duration of up to 136 years", quote(text)).
			Hintf("write seconds, units as in 1w2d or 1h30m, or ISO 8601 as in P1Y, P90D or PT12H"))
	}
	return d
}

func (l *loader) parseNumber(s statement, what, text string, most uint64) uint64 {
	number, err := strconv.ParseUint(text, 10, 64)
	if err != nil || number > most {
		l.add(s.Problemf("%s cannot be %s", what, quote(text)).Hintf("give a whole number of at most %d", most))
		return 0
	}
	return number
}

// addAt reports another package's error at a statement, with a hint if it has none.
func (l *loader) addAt(s statement, err error, hint string) {
	problem := diag.From(err).At(s.File, s.Line())
	if problem.Hint == "" {
		problem.Hint = hint
	}
	l.add(problem)
}
