package av1

import "image"

// The modes of prediction. Those from vertical to lastDirection follow an angle.
const (
	flat, vertical, horizontal, lastDirection         = 0, 1, 2, 8
	smooth, smoothDown, smoothAcross, paeth, fromLuma = 9, 10, 11, 12, 13
)

// A block is the one that is being decoded. Its pairs are for luma and for colour.
type block struct {
	cell
	motion
	mixing
	at                  image.Point // in cells
	over, beside        *cell       // its neighbours, or nil
	near                [2]*motion  // of those, in a frame that is predicted from others
	componentCount      int         // 1 if a later block holds its colour
	lossless            bool
	angles              [2]int // added to those of the modes, in steps of 3°
	recursiveMode       int    // −1 for none
	lumaShares          [3]int // of the colours, in eighths
	palettes            [3]palette
	lumaEnd             image.Point // of the samples that have been predicted
	hasOver, hasBeside  [2]bool
	hasSmoothNeighbours [2]bool
}

// decodeBlock reads 5.11.5.
func (t *tile) decodeBlock(at image.Point, s shape) {
	t.block = block{cell: cell{shape: s}, at: at, over: t.neighbour(at.X, at.Y-1), beside: t.neighbour(at.X-1, at.Y), componentCount: t.components, recursiveMode: -1}
	// Blocks of one cell share their colour, which comes with the last of them.
	if s.w == 2 && t.shift.X&^at.X == 1 || s.h == 2 && t.shift.Y&^at.Y == 1 {
		t.componentCount = 1
	}
	t.lookAround()
	t.readSkip()
	t.readDeringing()
	t.readChanges()
	switch t.moves = t.readMoves(); {
	case !t.moves:
		t.readModes()
	case t.hasCopies:
		t.readCopy()
	default:
		t.readMotion()
	}
	t.keepPalettes()
	t.readTransformSize()
	t.levels = t.deblockingLevels()
	t.eachCell(at, s, func(c *cell) { *c = t.cell })
	if t.motions != nil {
		t.keepMotion()
	}
	if t.readTransformTree(); t.moves && t.isInter && !t.failed {
		t.predictMotion()
	}
	t.reconstruct()
}

// eachCell calls use with the cells of a rectangle that are in the picture.
func (t *tile) eachCell(at image.Point, s shape, use func(*cell)) {
	r := image.Rectangle{at, at.Add(s.cells())}.Intersect(t.bounds)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			use(t.cellAt(x, y))
		}
	}
}

// part returns the corner, in its own cells, and the shape of a component of the block.
func (t *tile) part(component int) (image.Point, shape) {
	shift := t.shiftOf(component)
	return image.Pt(t.at.X>>shift.X, t.at.Y>>shift.Y), shape{max(t.shape.w-uint8(shift.X), 2), max(t.shape.h-uint8(shift.Y), 2)}
}

// lookAround notes what prediction must know of the neighbours (7.11.2.8).
func (t *tile) lookAround() {
	for i := range min(t.componentCount, 2) {
		shift := t.shiftOf(i)
		over, beside := t.neighbour(t.at.X|shift.X, t.at.Y&^shift.Y-1), t.neighbour(t.at.X&^shift.X-1, t.at.Y|shift.Y)
		isSmooth := func(c *cell) bool { return c != nil && c.modes[i] >= smooth && c.modes[i] <= smoothAcross }
		t.hasOver[i], t.hasBeside[i], t.hasSmoothNeighbours[i] = over != nil, beside != nil, isSmooth(over) || isSmooth(beside)
	}
	if t.isInter {
		t.near = [2]*motion{t.motionAt(t.at.Sub(image.Pt(0, 1))), t.motionAt(t.at.Sub(image.Pt(1, 0)))}
	}
}

// readSkip reads whether the block has no coefficients, and its segment.
func (t *tile) readSkip() {
	s := &t.segmentation
	if s.beforeSkip {
		t.readSegment()
	}
	t.isUsual = t.readUsual()
	t.skips = t.isUsual || t.has(skipFeature) || t.flag(&t.odds.Skip[count(t.over != nil && t.over.skips)+count(t.beside != nil && t.beside.skips)])
	if s.enabled && !s.beforeSkip {
		t.readSegment()
	}
	t.lossless = t.isLossless(int(t.segment))
}

// readChanges reads those of the quantiser and of deblocking (5.11.12 and 5.11.13).
func (t *tile) readChanges() {
	pending := t.changesPending
	if t.changesPending = false; !pending || t.skips && t.shape == t.superblock {
		return
	}
	read := func(odds *[5]uint16) int {
		size := t.symbol(odds[:])
		if size == 3 {
			n := t.plain(3) + 1
			size = t.plain(n) + 1<<n + 1
		}
		return t.signed(size)
	}
	t.quantiserNow = clip(t.quantiserNow+read(&t.odds.Change)<<t.stepChange.shift, 1, 255)
	for i := range t.changedLevels {
		t.levelChanges[i] = clip(t.levelChanges[i]+read(&t.odds.LevelChange[i+count(t.changedLevels > 1)])<<t.levelChange.shift, -mostLevel, mostLevel)
	}
}

// readModes reads the rest of 5.11.7, or 5.11.22, for a block that does not move.
func (t *tile) readModes() {
	context := func(c *cell) int {
		if c == nil {
			return 0
		}
		return [...]int{0, 1, 2, 3, 4, 4, 4, 4, 3, 0, 1, 2, 0}[c.modes[0]]
	}
	isLarge, longer := t.shape.w+t.shape.h >= 6, max(t.shape.w, t.shape.h)
	readAngle := func(i int) {
		if mode := t.modes[i]; isLarge && mode >= vertical && mode <= lastDirection {
			t.angles[i] = t.symbol(t.odds.Angle[mode-vertical][:]) - 3
		}
	}
	odds := &t.odds.LumaMode[context(t.over)][context(t.beside)]
	if t.isInter {
		odds = &t.odds.LaterLumaMode[t.shape.group()]
	}
	t.modes[0] = uint8(t.symbol(odds[:]))
	readAngle(0)
	if t.componentCount > 1 {
		_, colour := t.part(1)
		mayFollow := count(longer <= 5 && (!t.lossless || colour == shape{2, 2}))
		if t.modes[1] = uint8(t.symbol(t.odds.ColourMode[mayFollow][t.modes[0]][:14+mayFollow])); t.modes[1] == fromLuma {
			t.readLumaShares()
		}
		readAngle(1)
	}
	if t.hasPalettes && isLarge && longer <= 6 {
		t.readPalettes()
	}
	if t.recursivePrediction && t.modes[0] == flat && t.palettes[0].size == 0 && longer <= 5 {
		if t.flag(&t.odds.IsRecursive[t.shape.number()]) {
			t.recursiveMode = t.symbol(t.odds.RecursiveMode[:])
		}
	}
	t.readIndices()
}

// readLumaShares reads 5.11.45.
func (t *tile) readLumaShares() {
	both := t.symbol(t.odds.SignsFromLuma[:]) + 1
	signs := [2]int{both / 3, both % 3} // none, minus or plus
	for i, sign := range signs {
		if sign != 0 {
			t.lumaShares[1+i] = (2*sign - 3) * (1 + t.symbol(t.odds.FromLuma[3*(sign-1)+signs[1-i]][:]))
		}
	}
}
