// Package movie reads the frames of a video through FFmpeg.
package movie

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"image"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/pnm"
	"github.com/deblur/deblur/internal/delegate"
)

// ErrNoVideo is the error for a file of sound alone.
const ErrNoVideo = codec.UnsupportedError("no video")

// A Movie is the first video stream of a file.
type Movie struct {
	Size            image.Point // as it is stored
	Channels, Depth int
	Rate            float64 // frames a second, on average
	Frames          int     // as the header states or suggests; 0 if it does neither

	data     *io.SectionReader
	demuxer  string
	metadata codec.Metadata
}

// A stream is what ffprobe tells of one.
type stream struct {
	Width, Height int
	PixelFormat   string `json:"pix_fmt"`
	Primaries     string `json:"color_primaries"`
	Transfer      string `json:"color_transfer"`
	Aspect        string `json:"sample_aspect_ratio"`
	Rate          string `json:"avg_frame_rate"`
	BaseRate      string `json:"r_frame_rate"`
	Frames        string `json:"nb_frames"`
}

// reading returns the arguments that open a file. With its demuxer named and only files allowed, it cannot pass for a playlist or an address.
func (m *Movie) reading(in *delegate.Input) []string {
	return []string{"-v", "error", "-protocol_whitelist", "file", "-f", m.demuxer, "-i", "file:" + in.Path}
}

// Open reads the header of a file, with the demuxer that FFmpeg has for its format.
func Open(data *io.SectionReader, demuxer string) (*Movie, error) {
	m := &Movie{data: data, demuxer: demuxer}
	var probed struct {
		Streams []stream
		Format  struct{ Duration string }
	}
	err := delegate.WithInput(data, func(in *delegate.Input) error {
		const entries = "stream=width,height,pix_fmt,color_primaries,color_transfer,sample_aspect_ratio,avg_frame_rate,r_frame_rate,nb_frames:format=duration"
		call := delegate.Call{Program: delegate.FFprobe, Input: in, Args: append(m.reading(in), "-select_streams", "V:0", "-show_entries", entries, "-of", "json")}
		text, _, err := call.Output(context.Background(), 1<<20)
		return cmp.Or(err, json.Unmarshal(text, &probed))
	})
	if err != nil {
		return nil, err
	}
	if len(probed.Streams) == 0 {
		return nil, ErrNoVideo
	}
	s := probed.Streams[0]
	if s.Width < 1 || s.Height < 1 {
		return nil, &delegate.Error{Program: delegate.FFprobe, Cause: "it finds no frame"}
	}
	m.Size, m.Channels, m.Depth = image.Pt(s.Width, s.Height), 3, 8
	if strings.HasPrefix(s.PixelFormat, "gray") {
		m.Channels = 1
	}
	if deep.MatchString(s.PixelFormat) {
		m.Depth = 16
	}
	m.Rate = cmp.Or(ratio(s.Rate), ratio(s.BaseRate), 1)
	seconds, _ := strconv.ParseFloat(probed.Format.Duration, 64)
	m.Frames, _ = strconv.Atoi(s.Frames)
	m.Frames = cmp.Or(m.Frames, int(math.Round(seconds*m.Rate)))
	m.metadata.SetColourCodes(cmp.Or(primaries[s.Primaries], 1), transfers[s.Transfer])
	if aspect := ratio(s.Aspect); aspect != 0 && aspect != 1 {
		m.metadata.Resolution = codec.Resolution{X: 1000, Y: math.Round(1000 * aspect), Unit: codec.NoUnit}
	}
	return m, nil
}

// deep matches the formats of over 8 bits a sample. Only those, and a few packed ones, have an order of bytes.
var deep = regexp.MustCompile(`(9|1[0246]|32|48|64)[lb]e$`)

// The code points of ITU-T H.273 that a viewer would not take for sRGB.
var (
	primaries = map[string]int{"bt2020": 9, "smpte431": 11, "smpte432": 12}
	transfers = map[string]int{"bt709": 1, "linear": 8, "iec61966-2-1": 13, "bt2020-10": 14, "bt2020-12": 15, "smpte2084": 16, "arib-std-b67": 18}
)

// ratio reads a/b or a:b. It returns 0 for anything else.
func ratio(text string) float64 {
	var a, b int
	if _, err := fmt.Sscanf(strings.Replace(text, ":", "/", 1), "%d/%d", &a, &b); err != nil || a < 1 || b < 1 {
		return 0
	}
	return float64(a) / float64(b)
}

// Memory returns the bytes that FFmpeg usually takes for each pixel of a frame.
func (m *Movie) Memory() float64 { return 6 * float64(m.Depth) }

// A Range is the frames from Start to End, less the first Skip of those, and at most Count. A zero sets no bound.
type Range struct {
	Start, End  time.Duration
	Skip, Count int
}

// Decode calls use with each frame in order, upright, until it returns false. One process decodes them all.
// The result is a sign of damage that FFmpeg has passed over.
func (m *Movie) Decode(ctx context.Context, r Range, use func(*codec.Page) bool) (damage codec.Damage, err error) {
	seconds := func(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 6, 64) }
	const threads = "4" // each holds frames of its own
	pixels := int64(m.Size.X) * int64(m.Size.Y)
	args := []string{"-nostdin", "-threads", threads, "-filter_threads", "1"}
	if r.Start > 0 {
		args = append(args, "-ss", seconds(r.Start))
	}
	if r.End > 0 {
		args = append(args, "-t", seconds(r.End-r.Start+time.Millisecond)) // so that a frame at the very end counts
	}
	// Giving each frame a second of its own keeps any from being dropped or doubled, in every version of FFmpeg.
	filters := fmt.Sprintf("trim=start_frame=%d,settb=1,setpts=N,scale=flags=bicubic+accurate_rnd+full_chroma_int", r.Skip)
	encoder, format := "ppm", map[int]string{8: "rgb24", 16: "rgb48be"}[m.Depth]
	if m.Channels == 1 {
		encoder, format = "pgm", map[int]string{8: "gray", 16: "gray16be"}[m.Depth]
	}
	writing := []string{"-map", "0:V:0", "-vf", filters, "-r", "1", "-pix_fmt", format, "-c:v", encoder, "-threads", "1"}
	if r.Count > 0 {
		writing = append(writing, "-frames:v", strconv.Itoa(r.Count))
	}
	err = delegate.WithInput(m.data, func(in *delegate.Input) error {
		call := delegate.Call{Program: delegate.FFmpeg, Input: in, Memory: 4 * int64(m.Memory()) * pixels,
			Args: slices.Concat(args, m.reading(in), writing, []string{"-f", "image2pipe", "pipe:1"})}
		complaint, err := call.Run(ctx, func(output *bufio.Reader) error {
			for {
				header, err := pnm.ReadHeader(output, pixels)
				if err == io.EOF {
					return nil
				} else if err != nil {
					return err
				}
				frame, err := header.Read(output)
				if err != nil {
					return err
				}
				if !use(&codec.Page{Image: frame, Depth: header.Depth, Metadata: m.metadata}) {
					return delegate.ErrEnough
				}
			}
		})
		damage = codec.Damage(complaint)
		return err
	})
	return damage, err
}
