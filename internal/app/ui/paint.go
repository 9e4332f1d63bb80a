package ui

import (
	"context"
	"errors"
	"image"
	"math"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A stroke is the path of a round brush, or of the eraser.
type stroke struct {
	radius int
	erases bool
	path   []image.Point
}

// parseStrokes reads strokes such as 20.5.5.90.40_-8.50.20: each is a radius, negative for the eraser, and then
// the places on its path. So every request says what was painted, and the server need remember nothing.
func parseStrokes(text string, frame image.Rectangle) (strokes []stroke, err error) {
	errForm := errors.New("the painted part is not a list of strokes within the picture")
	for each := range strings.SplitSeq(text, "_") {
		var numbers []int
		for word := range strings.SplitSeq(each, ".") {
			n, err := strconv.ParseInt(word, 10, 24)
			if err != nil {
				return nil, errForm
			}
			numbers = append(numbers, int(n))
		}
		if len(numbers) < 3 || len(numbers)%2 == 0 || numbers[0] == 0 {
			return nil, errForm
		}
		s := stroke{radius: max(numbers[0], -numbers[0]), erases: numbers[0] < 0}
		for i := 1; i < len(numbers); i += 2 {
			if s.path = append(s.path, image.Pt(numbers[i], numbers[i+1])); !s.path[i/2].In(frame) {
				return nil, errForm
			}
		}
		strokes = append(strokes, s)
	}
	return strokes, nil
}

// draw stamps the brush so closely that the stroke's edge is straight to a quarter of a pixel.
func (s stroke) draw(ctx context.Context, mask raster.Plane) error {
	level, radius, from := float32(1), float64(s.radius), s.path[0]
	if s.erases {
		level = 0
	}
	for _, to := range s.path {
		way := to.Sub(from)
		stamps := math.Ceil(math.Hypot(float64(way.X), float64(way.Y))/math.Sqrt(2*radius) + 1e-9)
		for i := 1.0; i <= stamps && ctx.Err() == nil; i++ {
			x, y := float64(from.X)+float64(way.X)*i/stamps, float64(from.Y)+float64(way.Y)*i/stamps
			for row := max(int(math.Ceil(y-radius)), 0); row <= min(int(y+radius), mask.Height-1); row++ {
				half := math.Sqrt(max(radius*radius-(float64(row)-y)*(float64(row)-y), 0))
				left, right := max(int(math.Ceil(x-half)), 0), min(int(x+half)+1, mask.Width)
				vec.Fill(mask.Row(row)[min(left, right):right], level)
			}
		}
		from = to
	}
	return ctx.Err()
}

// A painting is the mask of some strokes. It does not change.
type painting struct {
	strokes string
	mask    raster.Plane
}

// maskOf returns the mask of some strokes, or none if they leave nothing painted. It remembers the last.
func (p *picture) maskOf(ctx context.Context, text string) (raster.Plane, error) {
	if text == "" {
		return raster.Plane{}, nil
	}
	p.drawing.Lock()
	defer p.drawing.Unlock()
	if last := p.painting.Load(); last != nil && last.strokes == text {
		return last.mask, nil
	}
	strokes, err := parseStrokes(text, p.Image.Bounds())
	if err != nil {
		return raster.Plane{}, err
	}
	mask := raster.NewPlane(p.Image.Bounds().Dx(), p.Image.Bounds().Dy())
	for _, s := range strokes {
		if err := s.draw(ctx, mask); err != nil {
			return raster.Plane{}, err
		}
	}
	if vec.Max(mask.Pix) == 0 {
		mask = raster.Plane{}
	}
	p.painting.Store(&painting{text, mask})
	return mask, nil
}
