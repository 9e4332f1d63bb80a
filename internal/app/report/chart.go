package report

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// A series is one line of a chart.
type series struct {
	name   string
	points plotter.XYs
}

// A chart stays readable with dozens of lines by naming only a few of them and
// drawing the rest in grey.
type chart struct {
	title, xLabel, yLabel string
	lines                 []series
	named                 []int // indices of lines; at most len(palette)
	logX, logY, steps     bool
	legendBelow           bool
}

// palette is that of Okabe and Ito, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

// spread picks lines to name among n ranked ones: those that must be, the
// first, the last, and others evenly between.
func spread(n int, must ...int) []int {
	named := slices.DeleteFunc(must, func(i int) bool { return i < 0 })
	free := len(palette) - len(named)
	for k := range free {
		named = append(named, k*(n-1)/(free-1))
	}
	if n <= len(palette) {
		for i := range n {
			named = append(named, i)
		}
	}
	slices.Sort(named)
	return slices.Compact(named)
}

// render draws the chart as "svg" or "png", at a size in points.
func (c chart) render(format string, width, height vg.Length) ([]byte, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.title, c.xLabel, c.yLabel
	for _, f := range []*font.Font{&p.Title.TextStyle.Font, &p.Legend.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.Y.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font} {
		f.Variant, f.Size = "Sans", 10
	}
	p.Title.TextStyle.Font.Size = 12
	p.Legend.Top = !c.legendBelow
	p.Legend.Padding = 3
	grey := color.Gray{0xcc}
	var rest *plotter.Line
	for i, s := range c.lines {
		if !slices.Contains(c.named, i) && len(s.points) > 0 {
			rest = c.line(s, grey, 0.6)
			p.Add(rest)
		}
	}
	for k, i := range c.named {
		if s := c.lines[i]; len(s.points) > 0 {
			line := c.line(s, palette[k], 1.5)
			if p.Add(line); c.title != "" {
				p.Legend.Add(s.name, line)
			}
		}
	}
	if rest != nil && c.title != "" {
		p.Legend.Add(fmt.Sprint(len(c.lines)-len(c.named), " others"), rest)
	}
	if c.logX {
		logarithmic(&p.X, 2, "%g")
	}
	if c.logY {
		logarithmic(&p.Y, 10, "%.0e")
	} else {
		p.Y.Min, p.Y.Max = 0, 1
	}
	drawing, err := p.WriterTo(width, height, format)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	_, err = drawing.WriteTo(&out)
	return out.Bytes(), err
}

func (c chart) line(s series, colour color.Color, width vg.Length) *plotter.Line {
	line := &plotter.Line{XYs: s.points}
	line.Color, line.Width = colour, width
	if c.steps {
		line.StepStyle = plotter.PostStep
	}
	return line
}

// logarithmic makes an axis run between powers of base, with a few marked.
func logarithmic(axis *plot.Axis, base float64, format string) {
	first, last := 0.0, 1.0
	if axis.Min > 0 && axis.Min <= axis.Max {
		first = math.Floor(math.Log(axis.Min)/math.Log(base) + 1e-9)
		last = max(math.Ceil(math.Log(axis.Max)/math.Log(base)-1e-9), first+1)
	}
	var ticks plot.ConstantTicks
	for power := last; power >= first; power -= math.Ceil((last - first) / 5) {
		value := math.Pow(base, power)
		ticks = append(ticks, plot.Tick{Value: value, Label: fmt.Sprintf(format, value)})
	}
	axis.Min, axis.Max = math.Pow(base, first), math.Pow(base, last)
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, ticks
}
