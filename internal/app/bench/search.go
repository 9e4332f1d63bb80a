package bench

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/deblur/deblur/optimize"
)

// WithConstants returns a line search with its δ and σ replaced by those that are not 0.
func WithConstants(search optimize.LineSearch, decrease, curvature float64) (optimize.LineSearch, error) {
	need := "wolfe needs 0 < decrease < curvature < 1"
	switch s := search.(type) {
	case optimize.StrongWolfe:
		search = optimize.StrongWolfe{Decrease: cmp.Or(decrease, s.Decrease), Curvature: cmp.Or(curvature, s.Curvature)}
	case optimize.HagerZhang:
		search = optimize.HagerZhang{Decrease: cmp.Or(decrease, s.Decrease), Curvature: cmp.Or(curvature, s.Curvature)}
		need = "hager-zhang needs 0 < decrease < 0.5 and decrease ≤ curvature < 1"
	}
	if (optimize.Settings{LineSearch: search}).Validate() != nil {
		return search, errors.New(need)
	}
	return search, nil
}

// DescribeSearch returns the name of a line search, and the constants that it was given.
func DescribeSearch(search optimize.LineSearch) string {
	text, constants := "wolfe line search", optimize.StrongWolfe{}
	switch s := search.(type) {
	case optimize.StrongWolfe:
		constants = s
	case optimize.HagerZhang:
		text, constants = "hager-zhang line search", optimize.StrongWolfe(s)
	}
	if constants.Decrease != 0 {
		text += fmt.Sprintf(", δ=%g", constants.Decrease)
	}
	if constants.Curvature != 0 {
		text += fmt.Sprintf(", σ=%g", constants.Curvature)
	}
	return text
}
