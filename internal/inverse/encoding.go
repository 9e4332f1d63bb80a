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
	// Tangent belongs to the x of the latest Chain.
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
	slope, product planar.Stack // 2·root, and the latest result
}

func (r *Roots) Light(x planar.Stack) planar.Stack {
	root := r.Channels.Light(x).Pix
	r.product.Match(x)
	vec.Mul(r.product.Pix, root, root)
	return r.product
}

func (r *Roots) Chain(grad, x planar.Stack) {
	r.slope.Match(x)
	vec.Combine(r.slope.Pix, 1, x.Pix, 1, x.Pix)
	r.slope.Mix(r.Basis.From())
	vec.Mul(grad.Pix, grad.Pix, r.slope.Pix)
	r.Channels.Chain(grad, x)
}

func (r *Roots) Tangent(d planar.Stack) planar.Stack {
	vec.Mul(r.product.Pix, r.slope.Pix, r.Channels.Tangent(d).Pix)
	return r.product
}

func (r *Roots) Bend(planar.Stack) planar.Stack {
	vec.Mul(r.product.Pix, r.light.Pix, r.light.Pix)
	return r.product
}
