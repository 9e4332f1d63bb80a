package stage

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/spots"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// A blur shows dark detail as faithfully as bright. So where a picture has a flat
// ground and nothing below it, as around stars and lamps, neither has the scene.

// groundCell is the side of the squares whose means are quiet enough to show the ground.
const groundCell = 4

// A plot is a square, wider than the blur, in which the picture shows its ground.
type plot struct {
	image.Rectangle
	level float32
}

// showsPoints reports whether the picture is one of stars or the like. They take many iterations to
// shrink to points, and show every difference between two tiles, so all tiles are then treated alike.
// Not so under photon noise, where solving to the end shrinks wide stars far past their true size.
func (p *Plan) showsPoints() bool {
	return p.Levels.Points && p.Robust && p.Lambda == nil && !p.countsPhotons()
}

// ground adds a problem that lifts dark rings to the ground, if the first one leaves any.
func ground(p *Plan) *Stage {
	if !p.Robust || p.Lambda != nil || !p.IsBlurred() {
		return nil
	}
	needs := Needs{Pixels: 3}
	if p.showsPoints() {
		needs.Pixels, needs.Overlap = 6, 40 // a point that is half seen throws rings further than an edge does
	}
	return &Stage{Needs: needs, Start: func(t *Tile) Step {
		w := &grounder{Tile: t}
		return quick(func(t *Tile) { t.problems = w.withGround(t.problems) })(t)
	}}
}

type grounder struct {
	*Tile
	floor inverse.Floor
}

// withGround needs the scene to be the first guess still.
func (w *grounder) withGround(problems []inverse.Problem) []inverse.Problem {
	plots, all := groundOf(w.scene.Part(0, 1), 2*max(w.extent(), 12), float32(w.noise))
	if w.StarWidth > 0 {
		plots = w.starPlots()
	} else if 2*len(plots) <= all && !w.showsPoints() {
		return problems
	}
	w.floor.Level.Pix = w.floor.Level.Pix[:0]
	for i, problem := range problems {
		if problem.Name != ColourName {
			problems[i].Prior = inverse.Floored{Prior: problem.Prior, Floor: &w.floor}
		}
	}
	lift := problems[0]
	lift.Name, lift.SmallStep, lift.Ready = groundName, lift.SmallStep*groundStep, func() bool { return w.layFloor(plots) }
	if w.showsPoints() && w.Penalty.Kind == regularize.TV {
		lift.Steep = w.Penalty.Smoothing
	}
	return slices.Insert(problems, 1, lift)
}

// starPlots returns one around each star, as high as the darker part of its surroundings. Those may be a galaxy.
func (w *grounder) starPlots() (plots []plot) {
	guess, reach := w.scene.Plane(0), int(3*w.StarWidth)+2
	for _, star := range spots.Find(guess, float32(w.noise)/2, reach) {
		around := guess.Crop(image.Rectangle{star.Point, star.Point}.Inset(-reach)).Pix
		slices.Sort(around)
		near := image.Rectangle{star.Point, star.Point.Add(image.Pt(1, 1))}.Inset(-reach * 2 / 3)
		plots = append(plots, plot{near.Add(w.scene.Region.Min), around[len(around)/8]})
	}
	return plots
}

// groundOf returns the plots of a picture, and how many there could be. They lie alike in every tile.
func groundOf(picture planar.Stack, side int, noise float32) (plots []plot, all int) {
	roundUp := func(v int) int { return (v + groundCell - 1) &^ (groundCell - 1) }
	var aligned planar.Stack
	aligned.Resize(image.Rectangle{image.Pt(roundUp(picture.Region.Min.X), roundUp(picture.Region.Min.Y)), picture.Region.Max}.Intersect(picture.Region), 1)
	if min(aligned.Region.Dx(), aligned.Region.Dy()) < groundCell {
		return nil, 0
	}
	aligned.Copy(picture)
	means, cells, origin := planar.Halved(planar.Halved(aligned.Plane(0))), side/groundCell, aligned.Region.Min.Div(groundCell)
	first := origin.Mod(image.Rect(0, 0, cells, cells)).Mul(-1)
	columns, rows := (means.Width-first.X+cells-1)/cells, (means.Height-first.Y+cells-1)/cells
	for n := range columns * rows {
		r := image.Rect(0, 0, cells, cells).Add(image.Pt(n%columns, n/columns).Mul(cells)).Add(first).Intersect(means.Bounds())
		lowest, highest := extremes(means, r.Inset(-cells/4).Intersect(means.Bounds()))
		flat, ground := 0, lowest+1.5*noise+0.03*(highest-lowest)
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for _, v := range means.Row(y)[r.Min.X:r.Max.X] {
				if v <= ground {
					flat++
				}
			}
		}
		if 2*flat >= r.Dx()*r.Dy() {
			// The lowest of many means lies about two of their deviations too low.
			plots = append(plots, plot{image.Rectangle{r.Min.Mul(groundCell), r.Max.Mul(groundCell)}.Add(aligned.Region.Min), lowest + noise/groundCell})
		}
	}
	return plots, columns * rows
}

func extremes(p raster.Plane, r image.Rectangle) (lowest, highest float32) {
	lowest, highest = math.MaxFloat32, -math.MaxFloat32
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for _, v := range p.Row(y)[r.Min.X:r.Max.X] {
			if v < lowest {
				lowest = v
			}
			if v > highest {
				highest = v
			}
		}
	}
	return lowest, highest
}

// layFloor reports whether the scene dips below the plots by more than its noise explains, and if so sets the floor.
func (w *grounder) layFloor(plots []plot) bool {
	const leastShare = 0.002 // of the pixels
	const stiffness = 0.7    // beside the data's 1; more takes longer, and adds to the flux
	x, sunk := w.scene.Part(0, 1), 0
	for _, p := range plots {
		deep := p.level - 3*float32(w.noise)
		for y := p.Min.Y; y < p.Max.Y; y++ {
			for _, v := range x.Row(0, p.Min.X, y)[:p.Dx()] {
				if v < deep {
					sunk++
				}
			}
		}
	}
	if float64(sunk) < leastShare*float64(len(x.Pix)) && !w.showsPoints() && w.StarWidth == 0 {
		return false
	}
	for _, s := range []*planar.Stack{&w.floor.Level, &w.floor.Stiffness} {
		s.Match(x)
		clear(s.Pix)
	}
	for _, p := range plots {
		for y := p.Min.Y; y < p.Max.Y; y++ {
			vec.Fill(w.floor.Level.Row(0, p.Min.X, y)[:p.Dx()], p.level)
			vec.Fill(w.floor.Stiffness.Row(0, p.Min.X, y)[:p.Dx()], stiffness)
		}
	}
	return true
}
