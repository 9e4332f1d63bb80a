package inverse

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/fft"
)

// Varying returns the Blur of a field of PSFs.
func Varying(field *blur.Field) Blur {
	v := varying{field: field.Trim()}
	v.mean = v.field.Mean()
	columns, rows := field.Grid()
	for i := range columns * rows {
		v.nodes = append(v.nodes, v.field.Node(i%columns, i/columns))
	}
	return v
}

type varying struct {
	field *blur.Field
	mean  blur.PSF
	nodes []blur.PSF
}

func (v varying) Check(frame blur.Frame) error { return frame.CheckField(v.field) }
func (v varying) At(p image.Point) blur.PSF    { return v.field.At(p.X, p.Y) }
func (v varying) Mean() blur.PSF               { return v.mean }
func (v varying) Nodes() []blur.PSF            { return v.nodes }

func (v varying) Operator(frame blur.Frame, threads int) Movable {
	return &mixture{byChannel: byChannel{frame: frame, threads: threads}, blur: v}
}

type mixture struct {
	byChannel
	transfer []float32
	plan     *fft.Plan // that transfer belongs to
	blur     varying
}

func (m *mixture) Move(window image.Rectangle) (err error) {
	m.frame.Window, m.origin, m.plan = window, window.Min, nil
	m.operator, err = blur.NewFieldOperator(m.blur.field, m.frame, m.threads)
	return err
}

// Transfer returns the mean of |K|² over the window. The |K|² of the mean PSF would
// be too low wherever the phases differ, and a preconditioner would then overshoot.
func (m *mixture) Transfer(plan *fft.Plan) []float32 {
	if plan == m.plan {
		return m.transfer
	}
	lags := fft.Autocorrelation(Samples(m.blur, m.Window(), 5)...)
	spectrum := plan.Kernel(lags, lags.Width/2, lags.Height/2)
	m.plan, m.transfer = plan, make([]float32, spectrum.Len())
	for i := range m.transfer {
		m.transfer[i] = max(real(spectrum.At(i)), 0)
	}
	return m.transfer
}
