package blind

import (
	"context"
	"fmt"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A Family is a kind of blur that one or two numbers describe.
type Family int

// The families.
const (
	Motion Family = iota + 1
	Gaussian
	Disk
)

// A member is one blur of a family.
type member struct {
	family      Family
	size, angle float64 // the length, sigma or radius; only motion has an angle
}

// spec returns the text for blur.Parse, rounded to what an estimate can resolve.
func (m member) spec() string {
	switch m.family {
	case Motion:
		angle := math.Mod(math.Round(10*(math.Mod(m.angle, 180)+180)), 1800) / 10
		return fmt.Sprintf("motion:%g:%g", math.Round(10*m.size)/10, angle)
	case Gaussian:
		return fmt.Sprintf("gaussian:%.3g", m.size)
	}
	return fmt.Sprintf("disk:%.3g", m.size)
}

func (m member) psf() blur.PSF {
	psf, _ := blur.Parse(m.spec()) // a size out of range gives no blur, which fits badly
	return psf
}

// descend returns the member of least cost near m. It tries so many steps of
// some pixels to either side, along the size and along the angle, then halves
// the step, and so on.
func (m member) descend(cost func(blur.PSF) float64, step float64, steps, halvings int) member {
	const leastSize = 0.2 // in pixels
	least := cost(m.psf())
	for range halvings + 1 {
		turns := []float64{0}
		if m.family == Motion {
			turns = []float64{1, 0}
		}
		for _, turn := range turns {
			start := m
			for i := -steps; i <= steps; i++ {
				move := float64(i) * step
				next := member{m.family, start.size + (1-turn)*move, start.angle + turn*move/start.size*180/math.Pi}
				if i != 0 && next.size > leastSize {
					if c := cost(next.psf()); c < least {
						m, least = next, c
					}
				}
			}
		}
		step, steps = step/2, 1
	}
	return m
}

// resembling returns the member of a family that looks most like k, and the
// cosine between the two.
func resembling(k raster.Plane, family Family) (m member, likeness float64) {
	const leastSigmaSquared, leastRadiusSquared = 0.1, 0.25 // so that a single tap has a size to descend from
	cx, cy, xx, yy, xy := moments(k)
	spread := math.Hypot(xx-yy, 2*xy) // between the variances along the two main axes
	switch m.family = family; family {
	case Motion:
		m.size, m.angle = math.Sqrt(12*spread+1), -math.Atan2(2*xy, xx-yy)*90/math.Pi
	case Gaussian:
		m.size = math.Sqrt((xx+yy)/2 + leastSigmaSquared)
	case Disk:
		m.size = math.Sqrt(2*(xx+yy) + leastRadiusSquared)
	}
	// The two are compared through a soft spot at the centre of mass, which
	// forgives a fraction of a pixel in place and in thickness.
	soft := soften(k, 0, 0)
	dx, dy := cx-float64(k.Width/2), cy-float64(k.Height/2)
	unlikeness := func(psf blur.PSF) float64 {
		other := soften(psf.Plane(), dx, dy)
		var product float64
		for i, tap := range other.Pix {
			x, y := i%other.Width+(soft.Width-other.Width)/2, i/other.Width+(soft.Height-other.Height)/2
			if x >= 0 && x < soft.Width && y >= 0 && y < soft.Height {
				product += float64(tap * soft.Row(y)[x])
			}
		}
		return -product / math.Sqrt(vec.Dot(other.Pix, other.Pix)*vec.Dot(soft.Pix, soft.Pix))
	}
	m = m.descend(unlikeness, m.size/12, 6, 4)
	return m, -unlikeness(m.psf())
}

// align moves the gaps in the spectrum of m onto those of the picture, which fix
// a length or radius far better than a kernel does. It returns the cost there.
func (m member) align(ctx context.Context, evidence *noise.Evidence) (member, float64, error) {
	const lengthStep, radiusStep = 0.5, 0.15 // in pixels
	step := lengthStep
	if m.family == Disk {
		step = radiusStep
	}
	for round := 0; ; round++ {
		cost, err := evidence.Near(ctx, m.psf())
		if err != nil {
			return m, 0, err
		}
		if round == 2 || m.family == Gaussian { // which has no gaps
			return m, cost(m.psf()), nil
		}
		m = m.descend(cost, step/float64(1+round), 6/(1+2*round), 1)
	}
}

// echoOf returns the steady motion that a spectrum suggests most.
func echoOf(evidence *noise.Evidence) member {
	x, y := evidence.Echo()
	return member{Motion, math.Hypot(x, y), -math.Atan2(y, x) * 180 / math.Pi}
}

// ringOf returns the defocus that a spectrum suggests most.
func ringOf(evidence *noise.Evidence) member { return member{family: Disk, size: evidence.Ring() / 2} }

func toPSF(k raster.Plane) blur.PSF {
	psf, _ := blur.FromImage(&raster.Image{Planes: []raster.Plane{k}}) // a kernel sums to 1
	return psf.Trim()
}
