package keyfile

import (
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// readCommentDates takes a key's dates from the comments of its .key file,
// which are all that is left of them once the .private file is destroyed.
func (k *Key) readCommentDates() error {
	text, err := readText(k.Path + PublicSuffix)
	if err != nil {
		return err
	}
	comments := &fieldFile{path: k.Path + PublicSuffix}
	for i, line := range strings.Split(text, "\n") {
		comment, isComment := strings.CutPrefix(strings.TrimSpace(line), ";")
		name, value, _ := strings.Cut(comment, ":")
		// Comments are free text, so only one that holds a date can be meant as a field.
		if _, holdsDate := parseDate(value); isComment && holdsDate {
			comments.fields = append(comments.fields, field{strings.TrimSpace(name), value, i + 1})
		}
	}
	if err := comments.checkNames(slices.Concat(eventNames(), []string{"DSPublish", "DSRemoved"}), nil); err != nil {
		return diag.From(err).Hintf("correct the comment: without the .private file, it holds the key's date")
	}
	for event := range keystate.EventCount {
		if err := comments.date(event.String(), &k.Timing[event]); err != nil {
			return err
		}
	}
	return nil
}
