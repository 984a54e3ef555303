package keyfile

import (
	"strings"
	"time"
)

const dateLayout = "20060102150405"

// parseDate reads BIND's form or that of T/CCSA 563-2024, both in UTC, with or without a remark in parentheses.
func parseDate(text string) (time.Time, bool) {
	text, _, _ = strings.Cut(text, "(")
	for _, layout := range []string{dateLayout, time.ANSIC} {
		if date, err := time.Parse(layout, strings.TrimSpace(text)); err == nil {
			return date, date.Unix() >= 0
		}
	}
	return time.Time{}, false
}

func formatDate(date time.Time) string { return date.UTC().Format(dateLayout) }

// formatDateForPeople adds the local time, as in .key and .state files.
func formatDateForPeople(date time.Time) string {
	return formatDate(date) + " (" + date.Local().Format(time.ANSIC) + ")"
}
