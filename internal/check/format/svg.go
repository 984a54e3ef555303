package format

import (
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
)

// The layout, in pixels.
const (
	margin                = 24
	nodeWidth, nodeHeight = 176, 42
	columnStep, rowStep   = nodeWidth + 16, nodeHeight + 44
	bandHead              = 34
	lineHeight            = 19
	minColumns            = 5
	maxColumns            = 10
	// A generous average, for breaking lines without knowing the font.
	characterWidth = 7
)

// Each tone differs in more than its colour.
var styles = map[tone]struct{ stroke, fill, dashes string }{
	good:   {"#1a7f37", "#e9f7ee", "none"},
	broken: {"#cf222e", "#ffebe9", "7 4"},
	idle:   {"#8c959f", "#ffffff", "2 3"},
}

// A canvas is a picture that grows downwards.
type canvas struct {
	strings.Builder
	width, y int
}

// SVG draws each zone's findings, and its chain of trust with the broken links marked.
func SVG(r *check.Report) string {
	graphs, columns := make([]*graph, len(r.Zones)), minColumns
	for i, z := range r.Zones {
		graphs[i] = newGraph(z.Chain)
		for _, b := range graphs[i].bands {
			for i, row := range b.rows {
				b.rows[i] = trimmed(row)
				columns = max(columns, len(b.rows[i]))
			}
		}
	}
	c := &canvas{width: 2*margin + columns*columnStep + 16, y: margin}
	for i, z := range r.Zones {
		c.drawZone(z, graphs[i])
	}
	c.drawLegend(r)
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12" role="img">
<title>Chain of trust</title>
<rect width="100%%" height="100%%" fill="#ffffff"/>
%s</svg>
`, c.width, c.y+margin, c.String())
}

// trimmed keeps the broken nodes of a row that is too long.
func trimmed(row []*node) []*node {
	if len(row) <= maxColumns {
		return row
	}
	isBroken := func(n *node) int64 { return oneIf(n.tone == broken) }
	slices.SortStableFunc(row, func(a, b *node) int { return int(isBroken(b) - isBroken(a)) })
	return append(row[:maxColumns-1:maxColumns-1], &node{title: fmt.Sprintf("and %d more", len(row)-maxColumns+1), tone: idle})
}

func (c *canvas) text(x, y int, attributes, text string) {
	fmt.Fprintf(c, "<text x=\"%d\" y=\"%d\" %s>%s</text>\n", x, y, attributes, html.EscapeString(text))
}

// paragraph breaks text into lines of at most so many characters.
func (c *canvas) paragraph(indent, characters int, attributes, text string) {
	for text != "" {
		end := len(text)
		if end > characters {
			end = strings.LastIndexByte(text[:characters], ' ')
		}
		if end <= 0 {
			end = characters
		}
		c.y += lineHeight
		c.text(margin+indent, c.y, attributes, text[:end])
		text = strings.TrimSpace(text[end:])
	}
}

func (c *canvas) drawZone(z *check.Zone, g *graph) {
	c.drawFindings(z)
	for _, b := range g.bands {
		c.placeBand(b)
	}
	// Broken links lie on top.
	slices.SortStableFunc(g.edges, func(a, b edge) int { return int(oneIf(a.tone == broken) - oneIf(b.tone == broken)) })
	g.edges = slices.DeleteFunc(g.edges, func(e edge) bool { return e.from.y == 0 || e.to.y == 0 })
	for _, e := range g.edges {
		c.drawEdge(e)
	}
	for _, e := range g.edges {
		c.markEdge(e)
	}
	for _, b := range g.bands {
		for _, n := range slices.Concat(b.rows...) {
			c.drawNode(n)
		}
	}
	c.y += margin
}

func (c *canvas) drawFindings(z *check.Zone) {
	characters := (c.width - 2*margin) / characterWidth
	colour := map[check.State]string{check.OK: styles[good].stroke, check.Warning: "#9a6700", check.Error: styles[broken].stroke}[z.State]
	c.paragraph(0, characters*2/3, fmt.Sprintf(`font-size="16" font-weight="bold" fill="%s"`, colour), headline(z))
	c.y += 4
	for line := range strings.Lines(findingLines(z)) {
		text, attributes := strings.TrimSpace(line), `fill="#1f2328"`
		if strings.HasPrefix(text, "error") {
			attributes = fmt.Sprintf(`fill="%s"`, styles[broken].stroke)
		}
		c.paragraph((len(line)-len(text)-3)*characterWidth, characters-2, attributes, text)
	}
	c.y += 14
}

func (c *canvas) placeBand(b *band) {
	top := c.y
	c.y += bandHead
	for _, row := range b.rows {
		for i, n := range row {
			n.x, n.y = c.width/2+(2*i+1-len(row))*columnStep/2, c.y
		}
		if len(row) > 0 {
			c.y += rowStep
		}
	}
	c.y -= rowStep - nodeHeight - 16
	fmt.Fprintf(c, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"8\" fill=\"#f6f8fa\" stroke=\"#d0d7de\"/>\n", margin, top, c.width-2*margin, c.y-top)
	c.text(margin+12, top+22, `font-size="14" font-weight="bold"`, shortened(zoneTitle(b.title), 40))
	c.text(c.width-margin-12, top+22, `text-anchor="end" fill="#59636e"`, shortened(b.note, 56))
	c.y += 8
}

func zoneTitle(origin string) string {
	if origin == "." {
		return ". (the root)"
	}
	return origin
}

// shortened cuts out the middle. The text is ASCII.
func shortened(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return text[:most/2] + "…" + text[len(text)-most/2+1:]
}

func (c *canvas) drawEdge(e edge) {
	style, width := styles[e.tone], 1.5
	if e.tone == broken {
		width = 2.5
	}
	top, bottom := e.from.y+nodeHeight, e.to.y-6
	middle := (top + bottom) / 2
	fmt.Fprintf(c, "<path class=\"%s\" d=\"M%d %dC%[2]d %[4]d %d %[4]d %[5]d %d\" fill=\"none\" stroke=\"%s\" stroke-width=\"%g\" stroke-dasharray=\"%s\"/>\n",
		e.tone, e.from.x, top, middle, e.to.x, bottom, style.stroke, width, style.dashes)
	fmt.Fprintf(c, "<path d=\"M%d %dl-4 -7h8z\" fill=\"%s\"/>\n", e.to.x, e.to.y, style.stroke)
}

// markEdge crosses a broken link out, and names the fault unless the node below does.
func (c *canvas) markEdge(e edge) {
	if e.tone != broken {
		return
	}
	x, y, colour := (e.from.x+e.to.x)/2, (e.from.y+nodeHeight+e.to.y-6)/2, styles[broken].stroke
	fmt.Fprintf(c, "<circle cx=\"%d\" cy=\"%d\" r=\"9\" fill=\"%s\"><title>%s</title></circle>\n", x, y, colour, html.EscapeString(e.label))
	fmt.Fprintf(c, "<path d=\"M%d %dl8 8m0 -8l-8 8\" stroke=\"#ffffff\" stroke-width=\"2\"/>\n", x-4, y-4)
	if e.label != e.to.detail {
		fmt.Fprintf(c, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"16\" fill=\"#f6f8fa\"/>\n", x+11, y-8, len(e.label)*characterWidth+8)
		c.text(x+14, y+4, fmt.Sprintf(`font-weight="bold" fill="%s"`, colour), e.label)
	}
}

func (c *canvas) drawNode(n *node) {
	style := styles[n.tone]
	fmt.Fprintf(c, "<g class=\"%s\"><title>%s</title>\n", n.tone, html.EscapeString(n.title))
	fmt.Fprintf(c, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"6\" fill=\"%s\" stroke=\"%s\" stroke-width=\"1.5\" stroke-dasharray=\"%s\"/>\n",
		n.x-nodeWidth/2, n.y, nodeWidth, nodeHeight, style.fill, style.stroke, style.dashes)
	baseline, colour := n.y+26, "#59636e"
	if n.tone == broken {
		colour = style.stroke
	}
	if n.detail != "" {
		baseline = n.y + 18
		c.text(n.x, n.y+34, fmt.Sprintf(`text-anchor="middle" font-size="11" fill="%s"`, colour), shortened(n.detail, 26))
	}
	c.text(n.x, baseline, `text-anchor="middle" font-weight="bold"`, shortened(n.title, 22))
	c.WriteString("</g>\n")
}

func (c *canvas) drawLegend(r *check.Report) {
	x := margin
	for i, t := range []tone{good, broken, idle} {
		label := []string{"trust passes", "broken", "no trust passes"}[i]
		fmt.Fprintf(c, "<path d=\"M%d %dh28\" stroke=\"%s\" stroke-width=\"2\" stroke-dasharray=\"%s\"/>\n", x, c.y, styles[t].stroke, styles[t].dashes)
		c.text(x+34, c.y+4, `fill="#59636e"`, label)
		x += 60 + len(label)*characterWidth
	}
	c.text(c.width-margin, c.y+4, `text-anchor="end" fill="#59636e"`, r.CheckedAt.UTC().Format("2006-01-02 15:04:05 UTC"))
}
