package timeline

import (
	"bytes"
	"fmt"
	"strings"
)

const (
	screenWidth = 79 // some terminals wrap a line that fills them
	eventsShown = 8
)

// Text returns a row for each key, a legend and the steps that are forecast, in lines of ASCII that fit 80 columns.
// It does not name the zone.
func (z Zone) Text() string {
	c := z.chart()
	if len(c.rows) == 0 {
		return "The zone has no keys.\n"
	}
	var text strings.Builder
	c.writeRows(&text)
	if c.omitted > 0 {
		fmt.Fprintf(&text, "Older keys that are gone: %d\n", c.omitted)
	}
	text.WriteString("\n")
	for _, look := range looks[spare:] {
		fmt.Fprintf(&text, "%c %s  ", look.symbol, look.name)
	}
	text.WriteString("| now\n")
	fmt.Fprintf(&text, "From %s to %s UTC, not to scale.\n\n", c.format(c.start), c.format(c.end))
	c.writeEvents(&text)
	return text.String()
}

func (c *chart) writeRows(text *strings.Builder) {
	algorithmWidth, wordsWidth := len("ALGORITHM"), len("STATE")
	for _, r := range c.rows {
		algorithmWidth = max(algorithmWidth, len(r.key.AlgorithmName()))
		for words := range strings.SplitSeq(r.words, "; ") {
			wordsWidth = max(wordsWidth, len(words))
		}
	}
	columns := func(tag, role, algorithm, words string) string {
		return fmt.Sprintf("%-5s %-4s %-*s %-*s ", tag, role, algorithmWidth, algorithm, wordsWidth, words)
	}
	line := func(s string) { text.WriteString(strings.TrimRight(s, " ") + "\n") }
	heading := columns("TAG", "ROLE", "ALGORITHM", "STATE")
	barWidth := screenWidth - len(heading) - len("|")
	pastWidth := barWidth * 2 / 5
	past, forecast := c.axes(pastWidth, barWidth-pastWidth, 2)
	line(fmt.Sprintf("%s%*s| FORECAST", heading, pastWidth, "PAST "))
	for _, r := range c.rows {
		first, second, hasWarning := strings.Cut(r.words, "; ")
		line(columns(r.tag, r.key.Role.String(), r.key.AlgorithmName(), first) + past.draw(r.past) + "|" + forecast.draw(r.forecast))
		if hasWarning {
			line(columns("", "", "", second) + past.draw(nil) + "|")
		}
	}
}

func (a axis) draw(changes []change) string {
	cells := bytes.Repeat([]byte{' '}, a.places[len(a.times)])
	for _, b := range a.bars(changes) {
		for i := b.from; i < b.to; i++ {
			cells[i] = looks[b.stage].symbol
		}
	}
	return string(cells)
}

func (c *chart) writeEvents(text *strings.Builder) {
	if len(c.events) == 0 {
		text.WriteString("Forecast: no further step is planned.\n")
		return
	}
	fmt.Fprintf(text, "Forecast, %s:\n", c.premise())
	for i, e := range c.events[:min(len(c.events), eventsShown)] {
		when := c.format(e.at)
		switch {
		case i > 0 && e.at.Equal(c.events[i-1].at):
			when = ""
		case e.at.Equal(c.now):
			when = "now"
		}
		fmt.Fprintf(text, "  %-*s  %s\n", len(c.timeLayout), when, e.what)
	}
	if len(c.events) > eventsShown {
		fmt.Fprintf(text, "  and %d more, the last at %s\n", len(c.events)-eventsShown, c.format(c.events[len(c.events)-1].at))
	}
}
