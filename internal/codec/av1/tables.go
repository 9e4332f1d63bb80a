package av1

import (
	_ "embed"
	"encoding/binary"
	"sync"
)

// The distributions are as symbols.symbol takes them. Where an array holds some of
// fewer symbols than others, those end early.

// modeOdds are the distributions of all but coefficients, by their contexts (9.4).
type modeOdds struct {
	Partition        [5][4][11]uint16
	Segment          [3][9]uint16
	Skip             [3][3]uint16
	Change           [5]uint16 // of the quantiser
	Copies           [3]uint16
	LumaMode         [5][5][14]uint16
	ColourMode       [2][13][15]uint16
	Angle            [8][8]uint16
	SignsFromLuma    [9]uint16
	FromLuma         [6][17]uint16
	HasLumaPalette   [7][3][3]uint16
	HasColourPalette [2][3]uint16
	PaletteSize      [2][7][8]uint16
	PaletteIndex     [2][7][5][9]uint16
	IsRecursive      [22][3]uint16
	RecursiveMode    [6]uint16
	TransformDepth   [4][3][4]uint16
	TransformSplit   [21][3]uint16
	IntraKind        [2][4][13][17]uint16
	MovedKind        [3][4][17]uint16
	Restoration      [4]uint16
	Restores         [2][3]uint16 // by Wiener's filter, and by the guided one

	// Only frames that are predicted from others use these.
	IsNotNew      [6][3]uint16
	IsNotGlobal   [2][3]uint16
	IsNotNearest  [6][3]uint16
	IsFarther     [3][3]uint16
	PairMode      [8][9]uint16
	IsNotWedge    [22][3]uint16
	Wedge         [22][17]uint16
	MixesIntra    [4][3]uint16
	IntraByWedge  [22][3]uint16
	MixedMode     [4][5]uint16
	Refinement    [22][4]uint16
	Overlaps      [22][3]uint16
	IsPair        [5][3]uint16
	Source        [3][6][3]uint16
	IsTwoSided    [5][3]uint16
	OneSided      [3][3][3]uint16
	Earlier       [3][3][3]uint16
	Later         [3][2][3]uint16
	Averages      [6][3]uint16
	IsMasked      [6][3]uint16
	IsUsual       [3][3]uint16
	Moves         [4][3]uint16
	KeepsSegment  [3][3]uint16
	LaterLumaMode [4][14]uint16
	Filter        [16][4]uint16

	LevelChange [5][5]uint16 // of all levels of deblocking, and of each
	Vectors     [2]struct {  // into other frames, and of copies
		Joint [5]uint16
		Parts [2]vectorOdds // down and across
	}
}

type vectorOdds struct {
	Class    [12]uint16
	Quarters [3][5]uint16 // after 0, 1 and more whole samples
	Sign     [3]uint16
	Eighth   [2][3]uint16
	Least    [3]uint16
	Bits     [10][3]uint16
}

type coefficientOdds struct {
	AllZero   [5][13][3]uint16
	End       [7][2][2][12]uint16
	EndBit    [5][2][9][3]uint16
	LastLevel [5][2][4][4]uint16
	Level     [5][2][42][5]uint16
	More      [5][2][21][5]uint16
	MeanSign  [2][3][3]uint16
}

// numbers are the tables of the specification that no formula gives.
type numbers struct {
	Modes          modeOdds
	Coefficients   [4]coefficientOdds // from fine quantisers to coarse
	Steps          [3][2][256]uint16  // by depth, for the mean and for the rest
	Slopes         [90]uint16         // by angle
	RecursiveTaps  [5][8][8]int16
	SmoothWeights  [124]int16 // those for n samples start at n − 4
	UpscaleTaps    [64][8]int16
	Guides         [16]struct{ Radius, Scale [2]int16 }
	Gaussian       [2048]int16
	ShiftTaps      [6][16][8]int16 // by filter and by sixteenths of a sample
	WarpTaps       [193][8]int16   // by 64ths of a sample, from −1 to 2
	IntraWeights   [128]int16
	OverlapWeights [62]int16          // those for n samples start at n − 2
	Weights        [15][2][3344]uint8 // of the steps, by level, for luma and colour
}

//go:embed tables.bin
var storedTables []byte

var tables = sync.OnceValue(func() *numbers {
	n := new(numbers)
	_, _ = binary.Decode(storedTables, binary.LittleEndian, n) // a test checks that they fit
	return n
})

// forgetUses clears the counts in learnt odds. They are among the numbers that are 0 at first, and the others of those stay 0.
func forgetUses[T modeOdds | coefficientOdds](learnt, initial *T) {
	// Types of a fixed size cannot fail.
	words, _ := binary.Append(nil, binary.LittleEndian, learnt)
	mask, _ := binary.Append(nil, binary.LittleEndian, initial)
	for i := 0; i < len(words); i += 2 {
		if mask[i]|mask[i+1] == 0 {
			clear(words[i:][:2])
		}
	}
	_, _ = binary.Decode(words, binary.LittleEndian, learnt)
}
