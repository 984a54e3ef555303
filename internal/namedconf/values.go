package namedconf

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
)

var isoDuration = regexp.MustCompile(`(?i)^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?$`)

// ParseDuration reads a duration as a TTL (3600, 1h30m) or after ISO 8601 (P1Y, PT90M), of up to 2³² − 1 seconds.
// As in BIND, a year has 365 days and a month 31.
func ParseDuration(text string) (d time.Duration, ok bool) {
	counts := isoDuration.FindStringSubmatch(text)
	if counts == nil {
		seconds, err := rdata.ParseTTL([]byte(text))
		return time.Duration(seconds) * time.Second, err == nil
	}
	const day = 24 * 60 * 60
	var seconds uint64
	for i, unit := range []uint64{365 * day, 31 * day, 7 * day, day, 60 * 60, 60, 1} {
		if counts[i+1] == "" {
			continue
		}
		count, err := strconv.ParseUint(counts[i+1], 10, 32)
		if err != nil {
			return 0, false
		}
		seconds, ok = seconds+count*unit, true
	}
	if seconds > math.MaxUint32 {
		return 0, false
	}
	return time.Duration(seconds) * time.Second, ok
}

// FormatDuration writes a duration as a TTL with units, such as 1d2h5m.
func FormatDuration(d time.Duration) string {
	var text []byte
	for i, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second} {
		if d >= unit {
			text = append(strconv.AppendInt(text, int64(d/unit), 10), "dhms"[i])
			d %= unit
		}
	}
	if text == nil {
		return "0"
	}
	return string(text)
}

// ParseBool reads yes, true or 1, and no, false or 0.
func ParseBool(text string) (value, ok bool) {
	switch strings.ToLower(text) {
	case "yes", "true", "1":
		return true, true
	case "no", "false", "0":
		return false, true
	}
	return false, false
}
