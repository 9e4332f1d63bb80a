package blind

// The thresholds of the proposers. None decides a result: they say what is worth proposing.
const (
	// defaultExtent is the width and height of the longest path that is sought unasked, unless a fifth of the
	// picture is more. Beyond largestExtent, its frame would exceed the usual limit on a PSF.
	defaultExtent, largestExtent = 155, 511
	// LargestUnasked is the side of the frame that such a path can need, if it is lopsided.
	LargestUnasked = 2*defaultExtent - 1
	// LeastSpread is that of the smallest blur that is worth undoing. Any lens and sensor have about as much.
	LeastSpread = 0.85
	// leastSide is that of the smallest picture that holds a few edges and the least blur around each.
	leastSide = 48
	// leastRelief is the ratio of a picture's large differences to its typical ones below which it is a ramp. Noise alone has 4.6.
	leastRelief = 2.5
	// byChance is the square that one difference of two unit noises in 500 exceeds.
	byChance = 19

	// sureGain is a promise, in decibels, that wrong kernels hardly ever get.
	sureGain = 3.5
	// Once a kernel promises clearGain, no new start overtakes it, nor one that is trailing by so many decibels.
	clearGain, trailing = 2.5, 1
	// longEnough is the extent of a kernel beyond which finer levels show only noise.
	longEnough = 90
	// costlyLevel is the count of pixels from which a level costs too much to carry kernels that trail by hopeless decibels.
	costlyLevel, hopeless = 100_000, 2.5
	// A kernel is refined from searchPixels and polished from polishPixels, with pixelsPerTap more for each unknown.
	searchPixels, polishPixels, pixelsPerTap = 50_000, 150_000, 60
	// smallRegion is the count of pixels below which a latent image takes finer steps. Long paths are won or lost on such levels, which cost little.
	smallRegion = 30_000
	// From these levels of inkiness, a picture may be print, and hardly anything else.
	perhapsPrint, clearPrint = 0.03, 0.2
	// sameKernel is the likeness from which two kernels restore alike.
	sameKernel = 0.93
	// samePath is the likeness from which two long kernels count as one path, reached from the starts of both.
	samePath = 0.88
	// likeStreak is the likeness from which two trails of light are drawn by one path.
	likeStreak = 0.7
	// sameTrace is the likeness from which two cuts of one trail would restore a picture alike.
	sameTrace = 0.97
	// fewestStreaks is the count of like trails from which one that is spoilt can be outvoted.
	fewestStreaks = 3
	// likeFormula is the likeness from which a line or a disk may be what a free kernel stands for.
	likeFormula = 0.7
	// SameFormula is that from which such a formula, once fitted, may be the same blur.
	SameFormula = 0.8
	// turningRoom is the least ratio of a picture's side to a blur's spread at which its parts can each show a kernel.
	turningRoom = 45
)

// tiny keeps a quotient or a logarithm finite where a region is flat.
const tiny = 1e-9
