package main

import (
	"fmt"
	"io"
	"math"
	"slices"
)

// A ratio sets one of our costs against that of another job: the fastest of some peers, or one of our own.
type ratio struct {
	title   string
	ours    string
	against []string
	of      func(ours, other cost) float64
}

func speedup(ours, other cost) float64     { return other.seconds / ours.seconds }
func timeShare(ours, other cost) float64   { return ours.seconds / other.seconds }
func memoryShare(ours, other cost) float64 { return ours.bytes / other.bytes }

var zoneRatios = []ratio{
	{"Signing, times as fast", signBase, peerSigners, speedup},
	{"Signing, share of the memory", signBase, peerSigners, memoryShare},
	{"Verifying, times as fast", verifyBase, peerVerifiers, speedup},
	{"Verifying, share of the memory", verifyBase, peerVerifiers, memoryShare},
	{"One change with `--cache`, times as fast as afresh", signCached, []string{signBase}, speedup},
	{"One change with `--previous`, times as fast as afresh", signChanged, []string{signBase}, speedup},
	{"Time for ten times the zone", signTenfold, []string{signBase}, timeShare},
	{"Memory for ten times the zone", signTenfold, []string{signBase}, memoryShare},
}

// printRatios has a row for each ratio of which our side was measured.
func printRatios(w io.Writer, ratios []ratio, ours []algorithm, costs map[subject]cost) {
	header := []string{"Ratio"}
	for _, a := range ours {
		header = append(header, a.label)
	}
	var rows [][]string
	for _, r := range ratios {
		var cells []string
		for _, a := range ours {
			cells = append(cells, r.cell(a, costs))
		}
		if slices.Max(cells) != "" {
			rows = append(rows, append([]string{r.title}, cells...))
		}
	}
	printTable(w, header, rows)
}

func (r ratio) cell(a algorithm, costs map[subject]cost) string {
	ours, ran := costs[subject{r.ours, a}]
	if !ran {
		return ""
	}
	fastest, other := subject{}, cost{seconds: math.Inf(1)}
	for _, label := range r.against {
		candidate := subject{label, a}
		if isPeer(label) {
			candidate.algorithm = a.forPeers()
		}
		if c, ran := costs[candidate]; ran && c.seconds < other.seconds {
			fastest, other = candidate, c
		}
	}
	value := r.of(ours, other)
	switch {
	case fastest.label == "" || math.IsNaN(value):
		return notMeasured
	case fastest.algorithm != a:
		return fmt.Sprintf("%.2f (%s, %s)", value, fastest.label, fastest.algorithm)
	case isPeer(fastest.label):
		return fmt.Sprintf("%.2f (%s)", value, fastest.label)
	}
	return fmt.Sprintf("%.2f", value)
}
