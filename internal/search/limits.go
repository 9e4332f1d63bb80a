package search

// The thresholds of the search. Those of the proposers of kernels are in package blind.
const (
	// leastWorth is the worth of leaving a picture alone. A smaller gain cannot be seen, and any change may disappoint.
	leastWorth = 0.4
	// evenChance is the chance below which a result is more likely not to be clearly better, and so worth less than that. A second search may do better.
	evenChance = 0.5
	// finalists is how many kernels of the first search go to the judge. Each costs a trial, and the fourth is seldom the best.
	finalists = 3
	// flattery is how many times too good the judge's odds are for the best of a list, which its own errors have helped to the
	// front. It was fitted by cross-validation on 1,250 simulated photos. Formulas are spared, as they gained no less often than foretold.
	flattery = 2
	// convincingChance is the chance from which a path or the trace of a light is taken as it is.
	convincingChance = 0.9
	// judgesError is the difference in worth below which the judge's order of two like kernels is chance.
	judgesError = 0.5
	// gammasError is that of the gamma to which the bends point, in its logarithm.
	gammasError = 0.35
	// clearLead is the worth by which a hypothesis trails when no refinement will bring it to the front.
	clearLead = 2.5

	// A part is sharp if its blur is narrower than sharpWidth plus sharpShare of the picture's
	// longer side: every lens has the first, and the second does not show in a whole picture.
	sharpWidth, sharpShare = 2.4, 0.001
	// sharpSubject is the chance of that, over three cells each way, from which a picture has a sharp subject.
	sharpSubject = 0.6
	// mostlySharp is the share of such places from which no second search can find one blur for all.
	mostlySharp = 0.5

	// gaugedPixels is the size from which a picture is judged by a gauge of half its size. What only the whole shows is then sharp anyway.
	gaugedPixels = 4_000_000
	// A trial restores up to wholePixels whole, and of a larger picture four squares of patchSide.
	wholePixels, patchSide = 270_000, 208
	// widestTried is the width of a blur beyond which it is tried at half the size, so that a square holds several.
	widestTried = 44
)
