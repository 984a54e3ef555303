package timeline

import (
	"math"
	"slices"
	"time"
)

// An axis places the times at which something changes. It is not to scale: a rollover takes
// hours and a lifetime months, so each stretch has a least width and only the rest is shared by length.
type axis struct {
	times  []time.Time
	places []int // of each time, and then of the far edge
}

// newAxis spreads some times over a width. The last stretch, which is open, is as narrow as any.
func newAxis(times []time.Time, width, leastWidth int) axis {
	slices.SortFunc(times, time.Time.Compare)
	a := axis{times: slices.CompactFunc(times, time.Time.Equal)}
	least := min(float64(leastWidth), float64(width)/float64(len(a.times)))
	rest := float64(width) - least*float64(len(a.times))
	for i, t := range a.times {
		var share float64
		if i > 0 {
			share = float64(t.Sub(a.times[0])) / float64(a.times[len(a.times)-1].Sub(a.times[0]))
		}
		a.places = append(a.places, int(math.Round(least*float64(i)+rest*share)))
	}
	a.places = append(a.places, width)
	return a
}

func (a axis) place(t time.Time) int {
	i, _ := slices.BinarySearchFunc(a.times, t, time.Time.Compare)
	return a.places[i]
}

// A bar is a stretch of one stage along an axis.
type bar struct {
	change
	from, to int
}

// bars returns the stretches in which a key is there at all.
func (a axis) bars(changes []change) (bars []bar) {
	for i, c := range changes {
		b := bar{c, a.place(c.at), a.places[len(a.times)]}
		if i+1 < len(changes) {
			b.to = a.place(changes[i+1].at)
		}
		if c.stage != absent && b.from < b.to {
			bars = append(bars, b)
		}
	}
	return bars
}

// axes returns the axis of the past, whose last stretch is the present, and that of the forecast.
func (c *chart) axes(pastWidth, forecastWidth, leastWidth int) (past, forecast axis) {
	pastTimes, forecastTimes := []time.Time{c.now}, []time.Time{c.now, c.end}
	for _, r := range c.rows {
		for _, change := range r.past {
			pastTimes = append(pastTimes, change.at)
		}
		for _, change := range r.forecast {
			forecastTimes = append(forecastTimes, change.at)
		}
	}
	past = newAxis(pastTimes, pastWidth, leastWidth)
	if len(past.times) == 1 {
		past.places[0] = pastWidth - leastWidth // nothing is older than now
	}
	return past, newAxis(forecastTimes, forecastWidth, leastWidth)
}
