package inverse

import (
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// An Encoding says what light the unknown x stands for. It is at most quadratic,
//
//	light(x + α·d) = Light(x) + α·Tangent(d) + α²·Bend(d)
//
// so that the line search is exact. A result is valid until the next call.
type Encoding interface {
	Light(x planar.Stack) planar.Stack
	// Chain turns a gradient with respect to light into one with respect to x.
	Chain(grad, x planar.Stack)
	// Tangent belongs to the x of the latest Chain, which must not have changed.
	Tangent(d planar.Stack) planar.Stack
	// Bend follows Tangent. It returns the zero Stack if the encoding is linear.
	Bend(d planar.Stack) planar.Stack
}

// Plain is the encoding in which x is the light.
type Plain struct{}

func (Plain) Light(x planar.Stack) planar.Stack   { return x }
func (Plain) Chain(_, _ planar.Stack)             {}
func (Plain) Tangent(d planar.Stack) planar.Stack { return d }
func (Plain) Bend(planar.Stack) planar.Stack      { return planar.Stack{} }

// Channels is the encoding in which x holds brightness and colour differences,
// and the light is red, green and blue.
type Channels struct {
	Basis planar.Basis
	light planar.Stack
}

func (c *Channels) Light(x planar.Stack) planar.Stack {
	if x.Channels() == 1 {
		return x
	}
	c.light.Set(x)
	c.light.Mix(c.Basis.From())
	return c.light
}

func (c *Channels) Chain(grad, _ planar.Stack)          { grad.Mix(c.Basis.From().Transposed()) }
func (c *Channels) Tangent(d planar.Stack) planar.Stack { return c.Light(d) }
func (c *Channels) Bend(planar.Stack) planar.Stack      { return planar.Stack{} }

// Roots is Channels for the square root of the light. The light is then never
// negative, and a prior on x lets bright points keep their peaks.
type Roots struct {
	Channels
	Team         vec.Team
	root, change planar.Stack // of the latest Chain and Tangent
	point        Channels
	product      planar.Stack // the latest result
}

func (r *Roots) multiplied(factor float32, a, b planar.Stack) planar.Stack {
	r.product.Match(a)
	r.Team.Product(r.product.Pix, factor, a.Pix, b.Pix)
	return r.product
}

func (r *Roots) Light(x planar.Stack) planar.Stack {
	root := r.Channels.Light(x)
	return r.multiplied(1, root, root)
}

func (r *Roots) Chain(grad, x planar.Stack) {
	r.point.Basis = r.Basis
	r.root = r.point.Light(x)
	r.Team.Product(grad.Pix, 2, grad.Pix, r.root.Pix)
	r.Channels.Chain(grad, x)
}

func (r *Roots) Tangent(d planar.Stack) planar.Stack {
	r.change = r.Channels.Tangent(d)
	return r.multiplied(2, r.root, r.change)
}

func (r *Roots) Bend(planar.Stack) planar.Stack { return r.multiplied(1, r.change, r.change) }
