package av1

import "cmp"

// sumNear adds up a score of the two neighbours, where they exist.
func (t *tile) sumNear(score func(*motion) int) (sum int) {
	for _, m := range t.near {
		if m != nil {
			sum += score(m)
		}
	}
	return sum
}

// readUsual reads skip mode: whether the block averages the usual pair by the likeliest vectors, with no coefficients (5.11.10).
func (t *tile) readUsual() bool {
	return t.usualPair[0] > 0 && t.shape.group() > 0 && !t.has(sourceFeature) && !t.has(skipFeature) && !t.has(globalFeature) &&
		t.flag(&t.odds.IsUsual[t.sumNear(func(m *motion) int { return count(m.isUsual) })])
}

// readMoves reads whether the block has a motion (5.11.20).
func (t *tile) readMoves() bool {
	switch {
	case !t.isInter:
		return t.hasCopies && t.flag(&t.odds.Copies)
	case t.has(sourceFeature):
		return t.segmentation.values[t.segment][sourceFeature] > 0
	case t.isUsual || t.has(globalFeature):
		return true
	}
	still := t.sumNear(func(m *motion) int { return count(m.from[0] == 0) })
	if t.over == nil || t.beside == nil {
		return t.flag(&t.odds.Moves[2*still])
	}
	return t.flag(&t.odds.Moves[still+still/2])
}

// A fork parts the sources from low up to middle from those from there up to high.
type fork struct{ low, middle, high uint8 }

// The forks that lead to a single source, in the order of their odds.
const bySide, amongLater, amongEarlier, amongLast, amongOlder, amongNext = 0, 1, 2, 3, 4, 5

var forks = [...]fork{
	bySide: {last, backward, sourceCount}, amongLater: {backward, altRef, sourceCount}, amongEarlier: {last, last3, backward},
	amongLast: {last, last2, last3}, amongOlder: {last3, golden, backward}, amongNext: {backward, altRef2, altRef},
}

// leaning tells which branch the neighbours take more often: 0 for the second, 1 for neither and 2 for the first.
func (t *tile) leaning(f fork) int {
	vote := func(source uint8) int {
		return count(source >= f.low && source < f.high) * (2*count(source < f.middle) - 1)
	}
	return 1 + cmp.Compare(t.sumNear(func(m *motion) int { return vote(m.from[0]) + vote(m.from[1]) }), 0)
}

// readSources reads 5.11.25.
func (t *tile) readSources() [2]uint8 {
	switch {
	case t.isUsual:
		return t.usualPair
	case t.has(sourceFeature):
		return [2]uint8{uint8(t.segmentation.values[t.segment][sourceFeature])}
	case t.has(skipFeature) || t.has(globalFeature):
		return [2]uint8{last}
	}
	isPair := t.hasPairs && t.shape.group() > 0 && t.flag(&t.odds.IsPair[t.pairContext()])
	branch := func(i int) uint8 {
		context := t.leaning(forks[i])
		odds := &t.odds.Source[context][i]
		if isPair && forks[i].low >= backward {
			odds = &t.odds.Later[context][count(i == amongNext)]
		} else if isPair {
			odds = &t.odds.Earlier[context][i-amongEarlier]
		}
		return uint8(t.symbol(odds[:]))
	}
	earlier := func() uint8 {
		half := branch(amongEarlier)
		return last + 2*half + branch(amongLast+int(half))
	}
	later := func() uint8 {
		if branch(amongLater) == 1 {
			return altRef
		}
		return backward + branch(amongNext)
	}
	switch {
	case isPair && t.flag(&t.odds.IsTwoSided[t.sidesContext()]):
		return [2]uint8{earlier(), later()}
	case isPair:
		return t.readOneSidedPair()
	case branch(bySide) == 1:
		return [2]uint8{later()}
	}
	return [2]uint8{earlier()}
}

func (t *tile) readOneSidedPair() [2]uint8 {
	switch odds := &t.odds.OneSided; {
	case t.flag(&odds[t.leaning(forks[bySide])][0]):
		return [2]uint8{backward, altRef}
	case !t.flag(&odds[t.leaning(fork{last2, last3, backward})][1]):
		return [2]uint8{last, last2}
	case t.flag(&odds[t.leaning(forks[amongOlder])][2]):
		return [2]uint8{last, golden}
	}
	return [2]uint8{last, last3}
}

func (m *motion) isPair() bool     { return m != nil && m.from[1] > 0 }
func (m *motion) looksAhead() bool { return m != nil && m.from[0] >= backward }
func (m *motion) isOneSided() bool { return m.isPair() && m.looksAhead() == (m.from[1] >= backward) }

// pairFirst returns the neighbours, with any that has a pair of sources first.
func (t *tile) pairFirst() (a, b *motion) {
	i := count(t.near[1].isPair())
	return t.near[i], t.near[1-i]
}

func (t *tile) pairContext() int {
	switch a, b := t.pairFirst(); {
	case a == nil && b == nil:
		return 1
	case !a.isPair():
		return count(a.looksAhead() != b.looksAhead())
	case b.isPair():
		return 4
	default:
		return 2 + count(b == nil || b.looksAhead() || b.from[0] == 0)
	}
}

func (t *tile) sidesContext() int {
	a, b := t.pairFirst()
	bothMove, agree := a != nil && b != nil && a.from[0] > 0 && b.from[0] > 0, count(a.looksAhead() == b.looksAhead())
	switch oneSided := count(a.isOneSided()) + count(b.isOneSided()); {
	case !a.isPair() && bothMove:
		return 1 + 2*agree
	case !a.isPair():
		return 2
	case b == nil:
		return 4 * oneSided
	case !bothMove:
		return 1 + 2*oneSided
	case !b.isPair():
		return 1 + oneSided*(2+agree)
	default:
		return [...]int{0, 2, 3 + count((a.from[0] == backward) == (b.from[0] == backward))}[oneSided]
	}
}
