package merge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/deblur/deblur/burst"
	"github.com/deblur/deblur/internal/coadd"
	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// fewFrames is the most that are held at once, and that each get a kernel. Among more, enough are sharp by luck.
const fewFrames = 24

// A glance is what the first pass keeps of a frame.
type glance struct {
	// detail ranks the frames of a scene. sharpness does so better, but is known only for a few whole photos.
	detail, sharpness float64
	// crop is where the frame has the part, if that has been followed.
	crop  image.Rectangle
	bytes int64
	look  *burst.Look // nil unless it is among the few of most detail
}

func open(frame Frame) (*picturefile.Picture, error) {
	p, err := frame.Open()
	if err == nil && p == nil {
		err = errors.New("there is no picture")
	} else if err == nil {
		err = raster.Validate(p.Samples())
	}
	if err != nil {
		return nil, &FileError{frame.Name, err}
	}
	return p, nil
}

// survey counts the frames, and chooses the base.
func (m *merger) survey(ctx context.Context) error {
	const mostHeld = 320 << 20 // bytes of frames, which spare decoding a usual burst twice
	room, follower := min(mostHeld, cmp.Or(m.MemoryLimit/3, mostHeld)), follower{}
	m.held = held{}
	for frame, err := range m.sequence.Frames(ctx) {
		if errors.Is(err, picturefile.ErrDamaged) {
			m.result.Warnings = append(m.result.Warnings, err.Error())
			continue
		}
		var picture *picturefile.Picture
		if err = cmp.Or(ctx.Err(), err); err == nil {
			picture, err = open(frame)
		}
		if err != nil {
			return err
		}
		i := len(m.glances)
		if m.result.Frames = append(m.result.Frames, Account{Name: frame.Name, Number: cmp.Or(frame.Number, i+1)}); picture.Damage != "" {
			m.result.Warnings = append(m.result.Warnings, frame.Name+": "+picture.Damage)
		}
		if err := m.glanceAt(ctx, picture, &follower); err != nil {
			return err
		}
		if i >= fewFrames {
			clear(m.held)
		} else if m.held.bytes()+bytesOf(picture) <= room {
			m.held[i] = picture
		}
		m.report(surveyed * float64(i+1) / float64(i+1+fewFrames/4)) // their number is not known
	}
	if len(m.glances) < 2 {
		return fmt.Errorf("a merge needs two frames or more, and there is only %d; restore that one", len(m.glances))
	}
	if m.Base != "" {
		return m.findBase()
	}
	if m.result.Base = m.sharpest(); !m.Crop.Empty() {
		m.Crop = m.glances[m.result.Base].crop
	}
	return nil
}

func (m *merger) glanceAt(ctx context.Context, p *picturefile.Picture, f *follower) error {
	reader := readerOf(p, p.Samples(), m.Threads)
	g, source := glance{bytes: bytesOf(p), crop: m.Crop}, sourceOf(&reader)
	if !m.Crop.Empty() && m.Base == "" {
		if f.reference == nil && !m.Crop.In(source.Bounds) {
			return outside(m.Crop, source.Bounds)
		}
		g.crop = f.follow(source, m.Crop, m.Threads)
	}
	if m.Crop.Empty() {
		g.detail, g.look = coadd.Detail(source, source.Bounds, reader.FinestNoise), new(burst.LookOf(p.Samples()))
	} else if m.Base == "" && !g.crop.Empty() {
		g.detail = coadd.Detail(source, g.crop, reader.FinestNoise)
	}
	if len(m.glances) < fewFrames && m.Crop.Empty() {
		inspection, err := restore.Inspect(ctx, p.Samples(), m.optionsFor(p))
		if g.sharpness = inspection.Sharpness; err != nil {
			return err
		}
	}
	if m.glances = append(m.glances, g); len(m.glances) > fewFrames && g.look != nil {
		m.glances[slices.MinFunc(m.looked(), m.byDetail)].look = nil
	}
	return nil
}

func outside(crop, bounds image.Rectangle) error {
	return fmt.Errorf("the crop %dx%d%+d%+d reaches outside the %d×%d picture", crop.Dx(), crop.Dy(), crop.Min.X, crop.Min.Y, bounds.Dx(), bounds.Dy())
}

// looked returns the frames that have a look.
func (m *merger) looked() (indices []int) {
	for i, g := range m.glances {
		if g.look != nil {
			indices = append(indices, i)
		}
	}
	return indices
}

func (m *merger) byDetail(a, b int) int { return cmp.Compare(m.glances[a].detail, m.glances[b].detail) }

// bySharpness orders frames as restore.Inspect does, if it has seen them all.
func (m *merger) bySharpness(a, b int) int {
	if len(m.glances) > fewFrames {
		return m.byDetail(a, b)
	}
	return cmp.Or(cmp.Compare(m.glances[a].sharpness, m.glances[b].sharpness), m.byDetail(a, b))
}

// sharpest returns that of the frames which are like the others, since a photo of something else may be sharper than all of them.
func (m *merger) sharpest() int {
	candidates := m.looked()
	if candidates == nil {
		return slices.MaxFunc(m.counting(true), m.byDetail)
	}
	kin := map[int]float64{}
	for n, i := range candidates {
		for _, j := range candidates[:n] {
			likeness := burst.Likeness(*m.glances[i].look, *m.glances[j].look)
			kin[i], kin[j] = kin[i]+likeness*likeness, kin[j]+likeness*likeness
		}
	}
	most := kin[slices.MaxFunc(candidates, func(a, b int) int { return cmp.Compare(kin[a], kin[b]) })]
	return slices.MaxFunc(slices.DeleteFunc(candidates, func(i int) bool { return kin[i] < most/3 }), m.bySharpness)
}

// findBase takes a name before a number, and a whole name before its last part.
func (m *merger) findBase() error {
	frames := m.result.Frames
	for _, matches := range []func(Account) bool{
		func(a Account) bool { return filepath.Clean(a.Name) == filepath.Clean(m.Base) },
		func(a Account) bool { return strconv.Itoa(a.Number) == m.Base },
		func(a Account) bool { return filepath.Base(a.Name) == m.Base },
	} {
		if m.result.Base = slices.IndexFunc(frames, matches); m.result.Base >= 0 {
			return nil
		}
	}
	return fmt.Errorf("%w as %q; give the name of one, or a number from %d to %d", ErrNoSuchBase, m.Base, frames[0].Number, frames[len(frames)-1].Number)
}

// blursDiffer reports whether the usual frame has clearly less detail than the best. Otherwise their mean loses nothing.
func (m *merger) blursDiffer() bool {
	// Noise makes the details of frames more alike than they are, and their sharpnesses less so.
	const lessDetail, lessSharp, usual = 0.8, 0.7, 0.4
	var details, sharpnesses []float64
	for _, g := range m.glances {
		details, sharpnesses = append(details, g.detail), append(sharpnesses, g.sharpness)
	}
	best := m.glances[m.sharpest()]
	return stats.Quantile(details, usual) < lessDetail*best.detail || stats.Quantile(sharpnesses, usual) < lessSharp*best.sharpness
}

// A follower follows a part of the first frame through the others.
type follower struct {
	reference *align.Reference
	latest    align.Homography
}

// follow returns where a frame has the part, or nothing if it does not have all of it.
func (f *follower) follow(frame align.Source, part image.Rectangle, threads int) image.Rectangle {
	if f.reference == nil {
		f.reference, f.latest = align.NewReference(frame, part, threads), align.Translation(0, 0)
		return part
	}
	match, ok := f.reference.Find(frame, f.latest)
	if !ok {
		return image.Rectangle{}
	}
	middle := part.Min.Add(part.Max).Div(2)
	f.latest = match.Homography
	x, y := f.latest.At(float64(middle.X), float64(middle.Y))
	if part = part.Add(image.Pt(int(math.Round(x)), int(math.Round(y))).Sub(middle)); !part.In(frame.Bounds) {
		return image.Rectangle{}
	}
	return part
}

// readerOf returns the reader of some samples of a picture. It takes them at their word, since what is wrong in one frame shows against the others.
func readerOf(p *picturefile.Picture, samples raster.Rows, threads int) validity.Reader {
	return validity.Open(validity.Input{Picture: samples, Quantisation: p.Quantisation, Sensor: p.Sensor, Threads: threads})
}
