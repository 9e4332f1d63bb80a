package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/deblur/deblur/merge"
	"github.com/deblur/deblur/restore"
)

// A Merge says how several frames became one picture. Its keys are a promise to scripts, as those of a Restoration are.
type Merge struct {
	Base    string       `json:"base"`
	Method  merge.Method `json:"method"`
	Crop    string       `json:"crop"`
	Enlarge int          `json:"enlarge"`
	// Alone says why the picture is only the base, restored by itself.
	Alone  merge.Reason  `json:"base_alone,omitempty"`
	Frames []MergedFrame `json:"frames"`
	// Restoration is that of the sum of the frames, but its Seconds are those of all the work.
	Restoration

	base int
}

// A MergedFrame is a merge.Account with its JSON keys.
type MergedFrame struct {
	Name    string       `json:"name"`
	Number  int          `json:"number"`
	Share   float64      `json:"share"`
	Agreed  float64      `json:"agreed"`
	Blur    float64      `json:"blur_width,omitempty"`
	LeftOut merge.Reason `json:"left_out,omitempty"`
}

// NewMerge describes a result, whose last step is some restoration.
func NewMerge(r *merge.Result, enlarge int, last Restoration) Merge {
	m := Merge{
		Base: r.Frames[r.Base].Name, Method: r.Method, Crop: fmt.Sprintf("%dx%d+%d+%d", r.Crop.Dx(), r.Crop.Dy(), r.Crop.Min.X, r.Crop.Min.Y),
		Enlarge: enlarge, Alone: r.Alone, Restoration: last, base: r.Base,
	}
	for _, a := range r.Frames {
		m.Frames = append(m.Frames, MergedFrame(a))
	}
	return m
}

// NameOfMergedBlur returns the name of the blur that the last step of a merge has undone, if the user has named none.
func NameOfMergedBlur(r *merge.Result) string {
	if _, searched := r.Blur.(restore.Search); searched {
		return "auto"
	} else if r.Prepared.Estimate().PSF.IsIdentity() {
		return "none"
	}
	return "the blur of the sensor"
}

// mostListed is the number of frames that a summary names.
const mostListed = 12

// Warnings say which frames were left out, and if the picture is no merge at all.
func (m Merge) Warnings() (lines []string) {
	var reasons []merge.Reason
	names := map[merge.Reason][]string{}
	for _, f := range m.Frames {
		if f.LeftOut != "" {
			if names[f.LeftOut] = append(names[f.LeftOut], f.Name); len(names[f.LeftOut]) == 1 {
				reasons = append(reasons, f.LeftOut)
			}
		}
	}
	for _, reason := range reasons {
		for _, name := range names[reason][:min(len(names[reason]), mostListed)] {
			lines = append(lines, fmt.Sprintf("%s: left out, as %s", name, reason))
		}
		if more := len(names[reason]) - mostListed; more > 0 {
			lines = append(lines, fmt.Sprintf("%s left out for the same reason; --json lists all", Counted(more, "more frame")))
		}
	}
	if m.Alone != "" {
		lines = append(lines, fmt.Sprintf("the result is %s restored alone, as %s", m.Base, m.Alone))
	}
	return lines
}

// Heading says in one clause what was merged, and how.
func (m Merge) Heading() string {
	if m.Alone != "" {
		return "took only " + m.Base
	}
	how := map[merge.Method]string{
		merge.Kernels: ", each with its own blur,", merge.Lucky: ", the sharpest at each place,", merge.Stars: " by their stars,",
	}[m.Method]
	count := fmt.Sprint(len(m.counted()))
	if len(m.counted()) < len(m.Frames) {
		count += fmt.Sprint(" of ", len(m.Frames))
	}
	return fmt.Sprintf("merged %s frames%s in the view of %s", count, how, m.Base)
}

func (m Merge) counted() []MergedFrame {
	return slices.DeleteFunc(slices.Clone(m.Frames), func(f MergedFrame) bool { return f.Share == 0 })
}

// Summary returns the lines that tell what was written to a path, and which frames have counted how much.
func (m Merge) Summary(path string, figures bool) []string {
	last := Summary(m.Restoration, figures)
	if m.Unchanged != "" && m.Alone == "" {
		last = fmt.Sprintf("nothing more was done, as %s, %.2f s", m.Unchanged, m.Seconds)
	}
	if m.Enlarge > 1 && (m.Alone != "" || m.Method == merge.Kernels) {
		last = "enlarged it by interpolation, as the frames hold nothing finer; " + last
	}
	return append([]string{fmt.Sprintf("%s: %s; %s", path, m.Heading(), last)}, m.Shares()...)
}

// Shares returns a line for each frame that has counted, or for those that have counted most.
func (m Merge) Shares() (lines []string) {
	frames := m.counted()
	if m.Alone != "" {
		return nil
	}
	var rest []MergedFrame
	if len(frames) > 2*mostListed {
		slices.SortStableFunc(frames, func(a, b MergedFrame) int { return cmp.Compare(b.Share, a.Share) })
		frames, rest = frames[:mostListed], frames[mostListed:]
	}
	for _, f := range frames {
		words := []string{fmt.Sprintf("%5.1f%%  %s", 100*f.Share, f.Name)}
		if f.Number == m.Frames[m.base].Number {
			words = append(words, "the base")
		}
		if f.Blur > 0 {
			words = append(words, fmt.Sprintf("blurred by about %.0f pixels", f.Blur))
		}
		if f.Agreed < 0.9 {
			words = append(words, fmt.Sprintf("in %.0f%% of the picture", 100*f.Agreed))
		}
		lines = append(lines, strings.Join(words, ", "))
	}
	var share float64
	for _, f := range rest {
		share += f.Share
	}
	if rest != nil {
		lines = append(lines, fmt.Sprintf("%5.1f%%  the other %d; --json lists all", 100*share, len(rest)))
	}
	return lines
}
