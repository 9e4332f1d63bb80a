package blind

var P = struct{ Rough, Rounds, First, Last, Ridge, Ridge2, Faint, Thin, Budget, PRough, A, B, C, D, E, F, G, H float64 }{
	Rough: 2, A: 30, B: 1.6, C: 2, D: 6, E: 0.6, F: 0.03, G: 0.8, H: 1, Rounds: 6, First: 0.03, Last: 0.01, Ridge: 0.025, Ridge2: 0.025, Faint: 0.02, Thin: 1, Budget: 400000,
}
var Debug bool
