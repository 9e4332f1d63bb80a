package softness

import (
	"cmp"
	"image"
	"math/cmplx"
	"slices"
)

// Softnesses that matter to the eye.
const (
	// Crisp is that of a Gaussian of half a pixel. Undoing less shows no difference.
	Crisp = 0.8
	// Slight is the most that looks soft rather than blurred. Such a blur has no shape by which to tell its cause.
	Slight = 2.5
)

// WithoutLamps returns the survey of the other squares.
func (s *Survey) WithoutLamps() (rest *Survey) {
	rest = new(Survey)
	for depth, squares := range s {
		rest[depth] = slices.DeleteFunc(slices.Clone(squares), func(q Square) bool { return q.Lamps })
	}
	return rest
}

// LampShare returns that of the squares at full size.
func (s *Survey) LampShare() float64 {
	return float64(len(s[0])-len(s.WithoutLamps()[0])) / float64(max(len(s[0]), 1))
}

// withoutSeams returns the squares at full size that show no lamps, less those that look sharp only by edges along a movement.
// Such edges are crisp however long it is, so they count only if others run another way.
func (s *Survey) withoutSeams() []Square {
	const oneWay = 0.85 // the least length of a way
	isSeam := func(q Square) bool { return q.Expected() < Grade(Slight) && cmplx.Abs(q.way) > oneWay }
	squares := s.WithoutLamps()[0]
	var sum, count complex128
	for _, q := range squares {
		if isSeam(q) && !q.faint { // a fine ruling alone speaks for no movement
			sum, count = sum+q.way, count+1
		}
	}
	if cmplx.Abs(sum) > oneWay*real(count) {
		return slices.DeleteFunc(squares, isSeam)
	}
	return squares
}

// witnesses returns those of them that are not faint, the sharpest first. If there are only a few, it returns all squares at full size.
func (s *Survey) witnesses() []Square {
	const few = 4
	squares := slices.DeleteFunc(s.withoutSeams(), func(q Square) bool { return q.faint })
	if len(squares) < few {
		squares = slices.Clone(s[0])
	}
	slices.SortStableFunc(squares, byExpected)
	return squares
}

// Sharp reports whether some of the picture is Crisp, and whether half of it is, each with at least some chance.
func (s *Survey) Sharp(chance float64) (partly, mostly bool) {
	const enough = 2 // one square may mislead
	squares, count := s.withoutSeams(), 0
	for _, q := range squares {
		if q.Below(Crisp) > chance {
			count++
		}
	}
	return count >= enough, count >= enough && 2*count >= len(squares)
}

// Sharpest returns the softness of the sharpest part, and the place of that. The place is empty if the picture has no detail.
func (s *Survey) Sharpest() (softness float64, place image.Rectangle) {
	squares := s.sharpest()
	if len(squares) == 0 {
		return 0, place
	}
	softness, _ = Pooled(squares)
	return softness, squares[0].Region
}

func (s *Survey) sharpest() []Square {
	const share, fewest = 6, 2
	squares := s.witnesses()
	return squares[:min(max(len(squares)/share, fewest), len(squares))]
}

// SharpestFromAfar returns the softness of the sharper half of the widest squares.
func (s *Survey) SharpestFromAfar() (softness float64) {
	for _, squares := range s {
		if len(squares) > 0 {
			squares = slices.SortedStableFunc(slices.Values(squares), byExpected)
			softness, _ = Pooled(squares[:(len(squares)+1)/2])
		}
	}
	return softness
}

func byExpected(a, b Square) int { return cmp.Compare(a.Expected(), b.Expected()) }

// Subject returns the softness of the subject. That is the sharpest part, if any is nearly sharp. Otherwise
// the best squares are only the lucky ones, and all have a say, above all the wide ones that see a whole path.
func (s *Survey) Subject() float64 {
	const lucky, unlucky = 0.5, 2 // the softness of the sharpest part between which the one gives way to the other
	// Squares of little but noise leave every grade open, and pooling them settles on the commonest, which is no blur. Their mean shows that.
	const trusted = 0.75
	var mean float64
	best := s.sharpest()
	for _, q := range best {
		mean += q.Expected() / float64(len(best))
	}
	sharpest, _ := s.Sharpest()
	sharpest = max(sharpest, trusted*OfGrade(mean))
	sum, weights := 0.0, 1e-9
	for depth, squares := range [...][]Square{s.witnesses(), s[1], s[2]} {
		for _, q := range squares {
			weight := [...]float64{1, 1, 3}[depth] / float64(len(squares))
			sum, weights = sum+weight*q.Expected(), weights+weight
		}
	}
	share := min(max((sharpest-lucky)/(unlucky-lucky), 0), 1)
	return OfGrade((1-share)*Grade(sharpest) + share*sum/weights)
}

// Kind returns the chance that the blur comes from movement, and its direction as in [Traits].
func (s *Survey) Kind() (moved float64, direction complex128) {
	all := slices.Concat(s[:]...)
	for _, q := range all {
		moved, direction = moved+q.Moved/float64(len(all)), direction+q.Direction/complex(float64(len(all)), 0)
	}
	return moved, direction
}
