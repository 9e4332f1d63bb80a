package optimize

// Float is the type of the variables.
type Float interface{ float32 | float64 }

// An Objective is a differentiable function.
type Objective[T Float] interface {
	// Evaluate returns the value at x and stores the gradient in grad.
	// Outside the function's domain it may return NaN or +Inf.
	Evaluate(x, grad []T) float64
}

// ObjectiveFunc makes an ordinary function an Objective.
type ObjectiveFunc[T Float] func(x, grad []T) float64

// Evaluate returns f(x, grad).
func (f ObjectiveFunc[T]) Evaluate(x, grad []T) float64 { return f(x, grad) }

// A Splitter is an Objective that can give its value alone. A line search then
// asks for the gradient only where the value leaves it a need for one.
type Splitter[T Float] interface {
	// Value returns the value at x.
	Value(x []T) float64
	// Gradient stores in grad the gradient at the x of the latest call of Value.
	Gradient(grad []T)
}

// A Preconditioner is an Objective that can approximate its inverse Hessian by
// a fixed, symmetric, positive definite matrix P.
type Preconditioner[T Float] interface {
	// Precondition sets dst to P·grad.
	Precondition(dst, grad []T)
}

// A LineRestricter is an Objective that is cheap to evaluate along a line once
// it has prepared for that line. Each iteration calls Restrict, then Along for
// every trial step, then Arrive.
type LineRestricter[T Float] interface {
	// Restrict prepares for the line x + α·d. x is the point of the latest
	// call of Evaluate or Arrive.
	Restrict(x, d []T)
	// Along returns the value at α = step and its derivative with respect to α.
	Along(step float64) (value, slope float64)
	// Arrive is Evaluate for an x that has been moved by step along the line.
	Arrive(step float64, x, grad []T) float64
}
