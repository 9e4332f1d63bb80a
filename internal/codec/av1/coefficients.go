package av1

import (
	"cmp"
	"image"
	"slices"
	"sync"
)

// The sets from which a transform's kind is chosen (5.11.47).
var (
	intraKinds = [2][]kind{
		{{same, same}, {dct, dct}, {dct, same}, {same, dct}, {adst, adst}, {adst, dct}, {dct, adst}},
		{{same, same}, {dct, dct}, {adst, adst}, {adst, dct}, {dct, adst}},
	}
	twoWayKinds = []kind{{dct, dct}, {adst, dct}, {dct, adst}, {flipped, dct}, {dct, flipped}, {adst, adst}, {flipped, flipped}, {adst, flipped}, {flipped, adst}}
	movedKinds  = [3][]kind{
		append([]kind{{same, same}, {dct, same}, {same, dct}, {adst, same}, {same, adst}, {flipped, same}, {same, flipped}}, twoWayKinds...),
		append([]kind{{same, same}, {dct, same}, {same, dct}}, twoWayKinds...),
		{{same, same}, {dct, dct}},
	}
	kindOfMode = [fromLuma + 1]kind{
		{dct, dct}, {adst, dct}, {dct, adst}, {dct, dct}, {adst, adst}, {adst, dct}, {dct, adst},
		{dct, adst}, {adst, dct}, {adst, adst}, {adst, dct}, {dct, adst}, {adst, adst}, {dct, dct},
	}
)

// readKind reads that of luma, or derives that of colour (5.11.40 and 5.11.47).
func (t *tile) readKind(component int, at image.Point, s shape) kind {
	shorter, longer := min(s.w, s.h), max(s.w, s.h)
	if t.lossless || longer > 4+uint8(count(t.moves)) || component == 0 && t.quantiserOf(int(t.segment), t.quantiser) == 0 {
		return kind{}
	}
	if !t.moves && component > 0 {
		return kindOfMode[t.modes[1]]
	}
	set := count(shorter == 4)
	if !t.moves {
		mode := t.modes[0]
		if set |= count(t.fewKinds); t.recursiveMode >= 0 {
			mode = [...]uint8{flat, vertical, horizontal, 6, flat}[t.recursiveMode]
		}
		return intraKinds[set][t.symbol(t.odds.IntraKind[set][shorter-2][mode][:len(intraKinds[set])+1])]
	}
	if t.fewKinds || longer == 5 {
		set = 2
	}
	if component == 0 {
		return movedKinds[set][t.symbol(t.odds.MovedKind[set][shorter-2][:len(movedKinds[set])+1])]
	}
	if k := t.lumaKinds[max(at.Y<<t.shift.Y, t.at.Y)%areaCells][max(at.X<<t.shift.X, t.at.X)%areaCells]; slices.Contains(movedKinds[set], k) {
		return k
	}
	return kind{}
}

// The classes of transform, by the directions in which they spread a coefficient.
const bothWays, onlyAcross, onlyDown = 0, 1, 2

func (k kind) class() int {
	return onlyAcross*count(k.down == same && k.across != same) + onlyDown*count(k.across == same && k.down != same)
}

// reach is how far a coefficient looks for its context.
const reach = 4

// A place is that of a coefficient, with the parts of its contexts that follow from that.
type place struct{ x, y, levelContext, moreContext uint8 }

// scans have the order of coding by width, height and class (8.3.2 and 9.2). Only 32×32 coefficients are ever coded.
var scans = sync.OnceValue(func() *[5][5][3][]place {
	all := new([5][5][3][]place)
	for i := range 5 * 5 * 3 {
		if s, class := (shape{uint8(2 + i/15), uint8(2 + i/3%5)}), i%3; class == bothWays || max(s.w, s.h) <= 4 {
			all[s.w-2][s.h-2][class] = newScan(s, class)
		}
	}
	return all
})

func newScan(s shape, class int) (scan []place) {
	size := s.atMost(5).size()
	for i := range size.X * size.Y {
		x, y := i%size.X, i/size.X
		along := [...]int{max(x, y) / 2, x, y}[class]
		level, more := 26+5*min(along, 2), 7*(min(i, 1)+min(along, 1))
		switch {
		case class != bothWays:
		case s.w < s.h && y < 2:
			level = 11
		case s.w > s.h && x < 2:
			level = 16
		default:
			level = [...]int{0, 1, 6, 6, 21}[min(x+y, 4)]
		}
		scan = append(scan, place{uint8(x), uint8(y), uint8(level), uint8(more)})
	}
	slices.SortStableFunc(scan, func(a, b place) int {
		switch rises := size.X > size.Y || size.X == size.Y && (a.x+a.y)%2 == 0; {
		case class == onlyDown:
			return 0
		case class == onlyAcross:
			return cmp.Compare(a.x, b.x)
		case rises:
			return cmp.Or(cmp.Compare(a.x+a.y, b.x+b.y), cmp.Compare(a.x, b.x))
		}
		return cmp.Compare(a.x+a.y, b.x+b.y)
	})
	return scan
}

// contextsAt returns those of a transform being all zero, and of the sign of its mean.
func (t *tile) contextsAt(component int, s shape, borders [2][]border) (zero, sign int) {
	var sums [2]uint8
	for i, side := range borders {
		for j := range side {
			sums[i], sign = max(sums[i], side[j].sums[component]), sign+int(side[j].signs[component])
		}
	}
	sign = count(sign < 0) + 2*count(sign > 0)
	_, part := t.part(component)
	switch low, high := min(sums[0], sums[1]), max(sums[0], sums[1]); {
	case component > 0:
		return 7 + count(low > 0) + count(high > 0) + 3*count(part != s), sign
	case part == s:
		return 0, sign
	case low == 0:
		return 1 + count(high > 0) + count(high > 3), sign
	default:
		return 4 + count(high > 3) + count(low > 3), sign
	}
}

// addResidual reads the coefficients of a transform (5.11.39), and adds what they stand for to
// the prediction. It returns the sum of their levels and the sign of their mean.
func (t *tile) addResidual(component int, at image.Point, s shape, borders [2][]border) (sum, meanSign int) {
	zeroContext, signContext := t.contextsAt(component, s, borders)
	empty, k := t.flag(&t.coefficients.AllZero[s.class()][zeroContext]), kind{}
	if !empty {
		k = t.readKind(component, at, s)
	}
	if t.moves && component == 0 {
		eachPart(at, s, shape{2, 2}, func(at image.Point) { t.lumaKinds[at.Y%areaCells][at.X%areaCells] = k })
	}
	if empty {
		return 0, 0
	}
	colour := min(component, 1)
	scan := scans()[s.w-2][s.h-2][k.class()][:t.readEnd(colour, s, k.class())]
	stride := t.readLevels(colour, s, k.class(), scan)
	var used image.Point
	for _, p := range scan {
		used = image.Pt(max(used.X, int(p.x)+1), max(used.Y, int(p.y)+1))
	}
	values, q := t.passes[0][:used.Y<<s.w], t.dequantiser(component, s, k)
	clear(values)
	for i, p := range scan {
		magnitude := &t.magnitudes[int(p.y)*stride+int(p.x)]
		level, sign := int(*magnitude), 0
		if *magnitude = 0; level == 0 {
			continue
		}
		if i == 0 {
			sign = 1 - 2*t.symbol(t.coefficients.MeanSign[colour][signContext][:])
			meanSign = sign
		} else {
			sign = t.signed(1)
		}
		if level == mostCodedLevel {
			level = (level + t.readExcess()) & 0xfffff
		}
		sum += level
		values[int(p.x)*used.Y+int(p.y)] = q.value(p, level, sign)
	}
	t.addInverse(component, at.Mul(cellSide), s, k, used.Y)
	return sum, meanSign
}

// class numbers the transforms by their size, from 0 to 4.
func (s shape) class() uint8 { return (s.w + s.h - 3) / 2 }

// readEnd returns how many coefficients are coded.
func (t *tile) readEnd(colour int, s shape, class int) int {
	area := min(s.w, 5) + min(s.h, 5) - 4
	group := t.symbol(t.coefficients.End[area][colour][min(class, 1)][:area+6])
	if group < 2 {
		return group + 1
	}
	return (2+t.symbol(t.coefficients.EndBit[s.class()][colour][group-2][:]))<<(group-2) + t.plain(group-2) + 1
}

// mostCodedLevel is followed by an excess.
const mostCodedLevel = 15

// readLevels fills the magnitudes, from the last to the first, and returns their stride.
func (t *tile) readLevels(colour int, s shape, class int, scan []place) (stride int) {
	size := s.atMost(5).size()
	stride = size.X + reach
	far := [...][3]int{{stride + 1, 2, 2 * stride}, {2, 3, 4}, {2 * stride, 3 * stride, 4 * stride}}[class]
	levelOdds, moreOdds := &t.coefficients.Level[s.class()][colour], &t.coefficients.More[min(s.class(), 3)][colour]
	for i, p := range slices.Backward(scan) {
		near := t.magnitudes[int(p.y)*stride+int(p.x):]
		right, under, third := near[1], near[stride], near[far[0]]
		var level int
		switch {
		case i == len(scan)-1:
			level = 1 + t.symbol(t.coefficients.LastLevel[s.class()][colour][min(i, 1)+count(8*i > size.X*size.Y)+count(4*i > size.X*size.Y)][:])
		case i == 0 && class == bothWays:
			level = t.symbol(levelOdds[0][:])
		default:
			around := min(right, 3) + min(under, 3) + min(third, 3) + min(near[far[1]], 3) + min(near[far[2]], 3)
			level = t.symbol(levelOdds[p.levelContext+min((around+1)/2, 4)][:])
		}
		for more := level; more == 3 && level < mostCodedLevel; level += more {
			more = t.symbol(moreOdds[p.moreContext+min((right+under+third+1)/2, 6)][:])
		}
		near[0] = uint8(level)
	}
	return stride
}

// readExcess reads an Exp-Golomb code.
func (t *tile) readExcess() int {
	zeros := 0
	for zeros < 31 && t.plain(1) == 0 {
		zeros++
	}
	return 1<<zeros - 1 + t.plain(zeros)
}

// A dequantiser turns the levels of one transform into coefficients (7.12.3).
type dequantiser struct {
	steps               [2]int  // of the mean and of the rest
	weights             []uint8 // in 32nds, or nil
	width, shift, limit int
}

// weightedShapes are in the order of their weights.
var weightedShapes = []shape{{2, 2}, {3, 3}, {4, 4}, {5, 5}, {2, 3}, {3, 2}, {3, 4}, {4, 3}, {4, 5}, {5, 4}, {2, 4}, {4, 2}, {3, 5}, {5, 3}}

func (t *tile) dequantiser(component int, s shape, k kind) dequantiser {
	q := dequantiser{width: s.atMost(5).size().X, shift: max(int(s.w+s.h)-7, 0) / 2, limit: 1 << (7 + t.depth)}
	for i, offset := range t.stepOffsets[component] {
		q.steps[i] = int(t.Steps[(t.depth-8)/2][i][clip(t.quantiserOf(int(t.segment), t.quantiserNow)+offset, 0, 255)])
	}
	if level := t.weightLevels[component]; level != unweighted && !t.lossless && k.across != same && k.down != same {
		q.weights = t.Weights[level][min(component, 1)][:]
		for _, earlier := range weightedShapes[:slices.Index(weightedShapes, s.atMost(5))] {
			q.weights = q.weights[1<<(earlier.w+earlier.h):]
		}
	}
	return q
}

func (q *dequantiser) value(p place, level, sign int) int32 {
	step := q.steps[min(p.x|p.y, 1)]
	if q.weights != nil {
		step = round(step*int(q.weights[int(p.y)*q.width+int(p.x)]), 5)
	}
	return int32(clip(sign*(level*step&0xffffff>>q.shift), -q.limit, q.limit-1))
}
