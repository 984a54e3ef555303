// Package timeline shows a zone's keys from their past to a forecast of their future, as text and as a picture.
package timeline

import (
	"slices"
	"strconv"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// A Zone is what there is to show of one zone. Nothing here changes its policy or its state.
type Zone struct {
	Name   string
	Policy *policy.Policy
	State  policy.State
	Now    time.Time
}

// A stage is the most that depends on a key at some time.
type stage int

const (
	absent stage = iota
	spare
	published
	signing
	atParent
	leaving
	stageCount
)

var looks = [stageCount]struct {
	name   string
	symbol byte
	colour string // from Okabe and Ito's palette, which suits colour-blind readers
}{
	absent:    {"", ' ', ""},
	spare:     {"spare", '.', "#bbbbbb"},
	published: {"published", '-', "#56b4e9"},
	signing:   {"signing", '=', "#009e73"},
	atParent:  {"DS at the parent", '#', "#004c80"},
	leaving:   {"leaving", '~', "#e69f00"},
}

func stageOf(k *policy.Key) stage {
	r := &k.Records
	switch {
	case k.IsGone() && k.Phase == policy.Retired:
		return absent
	case k.IsGone():
		return spare
	case r.DS.IsOn() && !r.DS.IsUnseen(), isDSLingering(k):
		return atParent
	case r.ZRRSIG.IsOn():
		return signing
	case k.Phase == policy.Retired:
		return leaving
	case k.Role == keystate.KSK && r.KRRSIG.IsOn():
		return signing
	}
	return published
}

// isDSLingering reports whether the parent has yet to be seen without an old key's DS.
func isDSLingering(k *policy.Key) bool {
	return k.Phase == policy.Retired && !k.Records.DS.IsOn() && k.Records.DS.IsUnseen()
}

// A change starts a stage, which lasts until the next change.
type change struct {
	at    time.Time
	stage stage
}

// A row is one key's line of the chart.
type row struct {
	key            *policy.Key
	tag, words     string
	past, forecast []change // each in order of time
	isImagined     bool     // the key is only forecast
}

// A chart is what the text and the picture both draw.
type chart struct {
	rows    []*row
	omitted int // keys that are long gone
	events  []event
	// The chart runs from start to end. Without a forecast, end is now.
	start, now, end time.Time
	timeLayout      string
	isManual        bool
}

func (z Zone) chart() *chart {
	const goneKeysShown = 2
	c := &chart{start: z.Now, now: z.Now, end: z.Now, timeLayout: "2006-01-02 15:04"}
	var gone int
	for _, key := range slices.Backward(z.State.Keys) {
		if stageOf(key) == absent {
			gone++
			if gone > goneKeysShown {
				c.omitted++
				continue
			}
		}
		r := &row{key: key, tag: strconv.Itoa(int(key.DNSKEY.Tag())), words: Describe(key), past: history(key, z.State.Keys, z.Now)}
		r.forecast = []change{{z.Now, stageOf(key)}}
		if r.past[0].at.Before(c.start) {
			c.start = r.past[0].at
		}
		c.rows = append(c.rows, r)
	}
	slices.Reverse(c.rows)
	if z.Policy != nil {
		c.forecast(z.Policy, z.State)
		c.isManual = z.Policy.Manual
		if z.Policy.DNSKEYTTL < time.Minute {
			c.timeLayout = time.DateTime
		}
	}
	// A successor stands below the key that it follows.
	slices.SortStableFunc(c.rows, func(a, b *row) int { return int(b.key.Role) - int(a.key.Role) })
	return c
}

func (c *chart) format(t time.Time) string { return t.UTC().Format(c.timeLayout) }

// premise says what the forecast takes for granted.
func (c *chart) premise() string {
	if c.isManual {
		return "if each step is released, and servers and parent follow at once"
	}
	return "if runs, servers and parent all follow at once"
}
