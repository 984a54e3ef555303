package timeline

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strings"
)

// The picture's measures, in pixels.
const (
	margin        = 20
	rowHeight     = 24
	barHeight     = 16
	barsLeft      = 540
	pastWidth     = 230
	forecastWidth = 440
	leastBarWidth = 22
	nowX          = barsLeft + pastWidth
	pictureWidth  = nowX + forecastWidth + margin
	letterWidth   = 7 // a generous mean

	faint = `fill="#555555"`
)

// A picture is the body of an SVG file, drawn from the top down.
type picture struct {
	bytes.Buffer
	y int // where the next row starts
}

// SVG returns a picture of the zones' timelines, one below the other. It refers to no other file, and has no script.
func SVG(zones []Zone) []byte {
	p := &picture{y: margin}
	p.drawLegend()
	for _, z := range zones {
		p.drawZone(z)
	}
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" role="img">
<title>DNSSEC keys over time</title>
<rect width="100%%" height="100%%" fill="#ffffff"/>
%[3]s</svg>
`, pictureWidth, p.y+margin, p.Bytes())
}

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder cannot fail
	return escaped.String()
}

func (p *picture) text(x int, attributes, text string) {
	fmt.Fprintf(p, "<text x=\"%d\" y=\"%d\" %s>%s</text>\n", x, p.y+barHeight+1, attributes, escape(text))
}

func (p *picture) box(x, width int, colour string, opacity float64, tip string) {
	fmt.Fprintf(p, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"%s\" opacity=\"%g\"><title>%s</title></rect>\n",
		x, p.y+(rowHeight-barHeight)/2, width, barHeight, colour, opacity, escape(tip))
}

func (p *picture) rule(x, top, bottom int, attributes string) {
	fmt.Fprintf(p, "<path d=\"M%d %dV%d\" %s/>\n", x, top, bottom, attributes)
}

func (p *picture) drawLegend() {
	x := margin
	for _, look := range looks[spare:] {
		p.box(x, barHeight, look.colour, 1, look.name)
		p.text(x+rowHeight, "", look.name)
		x += 2*rowHeight + letterWidth*len(look.name)
	}
	p.text(pictureWidth-margin, faint+` text-anchor="end"`, "Times are UTC. Not to scale: short stages are drawn wider.")
	p.y += rowHeight
}

func (p *picture) drawZone(z Zone) {
	c := z.chart()
	p.y += rowHeight
	heading := z.Name
	if z.Policy != nil {
		heading += " (policy " + z.Policy.Name + ")"
	}
	p.text(margin, `font-size="15" font-weight="bold"`, heading)
	if len(heading)*(letterWidth+2) > barsLeft || len(c.rows) == 0 {
		p.y += rowHeight
	}
	if len(c.rows) == 0 {
		p.text(margin, faint, "The zone has no keys.")
		p.y += rowHeight
		return
	}
	p.text(nowX-letterWidth, faint+` text-anchor="end"`, "past")
	p.text(nowX+letterWidth, faint+` font-style="italic"`, "forecast, "+c.premise())
	p.y += rowHeight
	top, bottom := p.y, p.y+rowHeight*len(c.rows)
	fmt.Fprintf(p, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"#f2f2f2\"/>\n", nowX, top, forecastWidth, bottom-top)
	past, forecast := c.axes(pastWidth, forecastWidth, leastBarWidth)
	for _, r := range c.rows {
		p.drawRow(c, r, past, forecast)
	}
	p.rule(nowX, top-rowHeight+4, bottom+6, `stroke="#000000" stroke-width="2"`)
	p.drawDates(c, past, forecast)
}

func (p *picture) drawRow(c *chart, r *row, past, forecast axis) {
	const algorithmX, wordsX, forecastOpacity = 105, 250, 0.7
	style := ""
	switch {
	case r.isImagined || stageOf(r.key) == absent:
		style = faint
	case r.key.Compromised || r.key.Lost:
		style = `fill="#c00000"`
	}
	p.text(margin, style, r.label())
	p.text(algorithmX, style, r.key.AlgorithmName())
	p.text(wordsX, style, r.words)
	for _, b := range past.bars(r.past) {
		p.box(barsLeft+b.from, b.to-b.from, looks[b.stage].colour, 1, looks[b.stage].name+" from "+c.format(b.at))
	}
	for _, b := range forecast.bars(r.forecast) {
		p.box(nowX+b.from, b.to-b.from, looks[b.stage].colour, forecastOpacity, "forecast: "+looks[b.stage].name+" from "+c.format(b.at))
	}
	p.y += rowHeight
}

// drawDates labels now, and as many of the other changes as there is room for.
func (p *picture) drawDates(c *chart, past, forecast axis) {
	const labelWidth, lineHeight, style = 76, 13, `font-size="11" text-anchor="middle" `
	top := p.y
	label := func(x int, attributes, first, second string) {
		p.rule(x, top, top+6, `stroke="#555555"`)
		p.y = top + 2
		p.text(x, style+attributes, first)
		p.y += lineHeight
		p.text(x, style+attributes, second)
	}
	labelAll := func(a axis, left, lastX, maxX int) {
		for i, t := range a.times {
			if x := left + a.places[i]; x >= lastX+labelWidth && x <= maxX {
				date, clock, _ := strings.Cut(c.format(t), " ")
				label(x, faint, date, clock)
				lastX = x
			}
		}
	}
	labelAll(past, barsLeft, 0, nowX-labelWidth)
	date, clock, _ := strings.Cut(c.format(c.now), " ")
	label(nowX, `font-weight="bold"`, date, clock+" now")
	labelAll(forecast, nowX, nowX, pictureWidth-labelWidth/2)
	p.y += rowHeight
}
