package blind

import (
	"github.com/deblur/deblur/raster"
)

var P = struct{ Rough, Rounds, First, Last, Ridge, Ridge2, Faint, Thin, Budget, PRough, Mem, Vote, Coh, Island, Cap, UCap, Free, Across, Lev, CR, A, B, C, D, E, F, G, H float64 }{
	Rough: 2, Free: 0.3, Mem: 0.4, Vote: 1, Coh: 0.4, Island: 0.02, Cap: 0.7, UCap: 0.5, Lev: 1, Across: 6, CR: 8, A: 30, B: 1.6, C: 2, D: 6, E: 1.5, F: 0.08, G: 0.5, H: 1, Rounds: 6, First: 0.03, Last: 0.01, Ridge: 0.025, Ridge2: 0.025, Faint: 0.02, Thin: 1, Budget: 400000,
}
var Debug bool

var Trace func(int, raster.Plane) float64
