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

// Opponent is the encoding in which x holds brightness and colour differences,
// and the light is red, green and blue.
type Opponent struct{ light planar.Stack }

func (o *Opponent) Light(x planar.Stack) planar.Stack {
	o.light.Set(x)
	o.light.FromOpponent()
	return o.light
}

func (o *Opponent) Chain(grad, _ planar.Stack)          { grad.ToOpponent() }
func (o *Opponent) Tangent(d planar.Stack) planar.Stack { return o.Light(d) }
func (o *Opponent) Bend(planar.Stack) planar.Stack      { return planar.Stack{} }

// Roots is Opponent for the square root of the light. The light is then never
// negative, and a prior on x lets bright points keep their peaks.
type Roots struct {
	root, direction Opponent
	product         planar.Stack
}

func (r *Roots) Light(x planar.Stack) planar.Stack {
	root := r.root.Light(x)
	r.product.Match(x)
	vec.Mul(r.product.Pix, root.Pix, root.Pix)
	return r.product
}

func (r *Roots) Chain(grad, x planar.Stack) {
	twice := r.root.Light(x).Pix
	vec.Combine(twice, 1, twice, 1, twice)
	vec.Mul(grad.Pix, grad.Pix, twice)
	grad.ToOpponent()
}

func (r *Roots) Tangent(d planar.Stack) planar.Stack {
	vec.Mul(r.product.Pix, r.root.light.Pix, r.direction.Light(d).Pix)
	return r.product
}

func (r *Roots) Bend(planar.Stack) planar.Stack {
	vec.Mul(r.product.Pix, r.direction.light.Pix, r.direction.light.Pix)
	return r.product
}
