package merge

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/deblur/deblur/picturefile"
)

// held are the decoded frames that are kept for the next pass, by their indices.
type held map[int]*picturefile.Picture

func bytesOf(p *picturefile.Picture) int64 {
	samples, depth := p.Samples(), (cmp.Or(p.Depth, 8)+7)/8
	if p.Image != nil {
		depth = 4
	}
	return int64(samples.Bounds().Dx()) * int64(samples.Bounds().Dy()) * int64(samples.Channels()*depth)
}

func (h held) bytes() (sum int64) {
	for _, p := range h {
		sum += bytesOf(p)
	}
	return sum
}

var errChanged = errors.New("the frames have changed while they were being merged")

// each calls use with some frames, whose indices are in order. It reads the sequence only if it must, and no further.
func (m *merger) each(ctx context.Context, wanted []int, use func(i int, p *picturefile.Picture) error) error {
	useHeld := func() error {
		for ; len(wanted) > 0 && m.held[wanted[0]] != nil; wanted = wanted[1:] {
			if err := cmp.Or(ctx.Err(), use(wanted[0], m.held[wanted[0]])); err != nil {
				return err
			}
		}
		return nil
	}
	if err := useHeld(); err != nil || len(wanted) == 0 {
		return err
	}
	i := -1
	for frame, err := range m.sequence.Frames(ctx) {
		if errors.Is(err, picturefile.ErrDamaged) {
			continue
		} else if err = cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if i++; i < wanted[0] {
			continue
		}
		if frame.Name != m.result.Frames[i].Name {
			break
		}
		picture, err := open(frame)
		if err == nil {
			err = use(i, picture)
		}
		if wanted = wanted[1:]; err == nil {
			err = useHeld()
		}
		if err != nil || len(wanted) == 0 {
			return err
		}
	}
	return cmp.Or(ctx.Err(), errChanged)
}

// counting returns the indices of the frames that have not been left out, with or without the base.
func (m *merger) counting(withBase bool) (indices []int) {
	for i, a := range m.result.Frames {
		if a.LeftOut == "" && (withBase || i != m.result.Base) {
			indices = append(indices, i)
		}
	}
	return slices.Clip(indices)
}
