package cli

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

const (
	day    = 24 * time.Hour
	digits = "0123456789"
)

// A Time is a date as it was given, which may be relative. The zero value is one that was not given.
type Time struct {
	anchor anchor
	date   time.Time
	offset time.Duration
	text   string
}

// An anchor is what a Time's offset counts from.
type anchor int

const (
	notGiven anchor = iota
	never
	fromDate
	fromNow
	fromBase
)

// Given reports whether there was a value, even if it was "none".
func (t Time) Given() bool { return t.anchor != notGiven }

// IsNone reports whether the value was "none", "never" or "unset".
func (t Time) IsNone() bool { return t.anchor == never }

// Or returns the date in UTC, or fallback if it was not given or is "none".
// "now+1d" counts from now, and a bare "+1d" from base. A date that DNSSEC's
// 32 bits cannot hold is a usage error.
func (t Time) Or(fallback, now, base time.Time) (time.Time, error) {
	switch t.anchor {
	case notGiven, never:
		return fallback, nil
	case fromNow:
		t.date = now
	case fromBase:
		t.date = base
	}
	date := t.date.Add(t.offset).Truncate(time.Second).UTC()
	if date.Unix() < 0 || date.Unix() > math.MaxUint32 {
		return time.Time{}, Usagef("the date %q is in the year %d, outside of DNSSEC's range from 1970 to February 2106", t.text, date.Year())
	}
	return date, nil
}

// ParseTime reads BIND's forms of a date, and RFC 3339.
func ParseTime(text string) (Time, error) {
	if isNone(text) {
		return Time{anchor: never}, nil
	}
	if t, ok := parseAnchor(text); ok {
		t.text = text
		return t, nil
	}
	sign := strings.LastIndexAny(text, "+-")
	t, ok := Time{anchor: fromBase}, sign == 0
	if sign > 0 {
		t, ok = parseAnchor(text[:sign])
	}
	if !ok {
		return Time{}, diag.Newf("not a date").
			Hintf("write YYYYMMDD or YYYYMMDDHHMMSS in UTC, an offset such as +30d or now-1h, or none")
	}
	offset, err := ParseDuration(text[sign+1:])
	if text[sign] == '-' {
		offset = -offset
	}
	t.offset, t.text = offset, text
	return t, err
}

func isNone(text string) bool {
	return slices.Contains([]string{"none", "never", "unset"}, strings.ToLower(text))
}

func parseAnchor(text string) (Time, bool) {
	if strings.EqualFold(text, "now") {
		return Time{anchor: fromNow}, true
	}
	const epochDigits = 10
	if seconds, err := strconv.ParseUint(text, 10, 64); text == "0" || err == nil && len(text) == epochDigits {
		return Time{anchor: fromDate, date: time.Unix(int64(seconds), 0)}, true
	}
	for _, layout := range []string{"20060102", "20060102150405", time.RFC3339, time.DateOnly} {
		if date, err := time.Parse(layout, text); err == nil {
			return Time{anchor: fromDate, date: date}, true
		}
	}
	// This form is in local time, as dnssec-settime prints it.
	date, err := time.ParseInLocation(time.ANSIC, text, time.Local)
	return Time{anchor: fromDate, date: date}, err == nil
}

// units may be cut short, down to the letters that tell them apart.
var units = []struct {
	name   string
	length time.Duration
}{
	{"seconds", time.Second}, {"secs", time.Second}, {"minutes", time.Minute}, {"mins", time.Minute},
	{"hours", time.Hour}, {"hrs", time.Hour}, {"days", day}, {"weeks", 7 * day}, {"wks", 7 * day},
	{"months", 30 * day}, {"mos", 30 * day}, {"years", 365 * day}, {"yrs", 365 * day},
}

// ParseDuration reads seconds, or numbers with the units y, mo, w, d, h, mi and s, as in 1d12h.
func ParseDuration(text string) (time.Duration, error) {
	const longest = math.MaxUint32 * time.Second
	var total time.Duration
	for rest := strings.ToLower(text); ; {
		afterNumber := strings.TrimLeft(rest, digits)
		next := strings.TrimLeft(afterNumber, "abcdefghijklmnopqrstuvwxyz")
		count, err := strconv.ParseUint(rest[:len(rest)-len(afterNumber)], 10, 64)
		if errors.Is(err, strconv.ErrSyntax) {
			return 0, diag.Newf("not a length of time").Hintf("write seconds, or a whole number with y, mo, w, d, h or mi, such as 30d")
		}
		unit, err := parseUnit(afterNumber[:len(afterNumber)-len(next)])
		if err != nil {
			return 0, err
		}
		if count > uint64((longest-total)/unit) {
			return 0, errors.New("longer than the 136 years that DNSSEC can count")
		}
		total += time.Duration(count) * unit
		rest = next
		if rest == "" {
			return total, nil
		}
	}
}

func parseUnit(text string) (time.Duration, error) {
	if text == "m" {
		return 0, diag.Newf(`the unit "m" is ambiguous`).Hintf("write mi for minutes or mo for months")
	}
	for _, unit := range units {
		if strings.HasPrefix(unit.name, text) {
			return unit.length, nil
		}
	}
	return 0, diag.Newf("unknown unit %q", text).Hintf("the units are y, mo, w, d, h, mi and s")
}

// ParseTTL reads a duration that fits a TTL (RFC 2181 section 8); "none" is 0.
func ParseTTL(text string) (uint32, error) {
	if isNone(text) {
		return 0, nil
	}
	duration, err := ParseDuration(text)
	if duration > math.MaxInt32*time.Second {
		return 0, errors.New("a TTL is at most 2147483647 seconds")
	}
	return uint32(duration / time.Second), err
}
