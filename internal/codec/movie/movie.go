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

	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/pnm"
	"github.com/deblur/deblur/internal/delegate"
	"github.com/deblur/deblur/raster"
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
	mosaic   string // FFmpeg's name for its format, if the frames are Bayer mosaics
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
	if mosaic.MatchString(s.PixelFormat) && min(s.Width, s.Height) >= 2 {
		m.mosaic = s.PixelFormat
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

var mosaic = regexp.MustCompile(`^bayer_[rgb]{4}`)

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

// arguments returns those that have ffmpeg write some frames to its output.
func (m *Movie) arguments(in *delegate.Input, r Range) []string {
	const threads = "4" // each holds frames of its own
	seconds := func(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 6, 64) }
	opening, filters := []string{"-nostdin", "-threads", threads, "-filter_threads", "1"}, []string{fmt.Sprint("trim=start_frame=", r.Skip)}
	var jump time.Duration
	if r.Start > 0 && strings.HasPrefix(m.demuxer, "mpeg") { // it has no index, and a jump would land on a later frame
		filters = append(filters, "trim=start="+seconds(r.Start))
	} else if r.Start > 0 {
		jump, opening = r.Start, append(opening, "-ss", seconds(r.Start))
	}
	if r.End > 0 { // a frame at the very end counts
		filters = append(filters, "settb=AVTB", "trim=end="+seconds(r.End-jump+time.Millisecond))
	}
	// Giving each frame a second of its own keeps any from being dropped or doubled, in every version of FFmpeg.
	filters = append(filters, "settb=1", "setpts=N")
	encoder, format := "rawvideo", m.mosaic
	if format == "" {
		filters = append(filters, "scale=flags=bicubic+accurate_rnd+full_chroma_int")
		if encoder, format = "ppm", map[int]string{8: "rgb24", 16: "rgb48be"}[m.Depth]; m.Channels == 1 {
			encoder, format = "pgm", map[int]string{8: "gray", 16: "gray16be"}[m.Depth]
		}
	}
	writing := []string{"-map", "0:V:0", "-vf", strings.Join(filters, ","), "-r", "1", "-pix_fmt", format, "-c:v", encoder, "-threads", "1"}
	if r.Count > 0 {
		writing = append(writing, "-frames:v", strconv.Itoa(r.Count))
	}
	return slices.Concat(opening, m.reading(in), writing, []string{"-f", "image2pipe", "pipe:1"})
}

// Decode calls use with each frame in order, upright, until it returns false. One process decodes them all.
// The result is a sign of damage that FFmpeg has passed over.
func (m *Movie) Decode(ctx context.Context, r Range, use func(*codec.Page) bool) (damage codec.Damage, err error) {
	err = delegate.WithInput(m.data, func(in *delegate.Input) error {
		call := delegate.Call{Program: delegate.FFmpeg, Input: in, Args: m.arguments(in, r), Memory: 4 * int64(m.Memory()) * m.pixels()}
		complaint, err := call.Run(ctx, func(output *bufio.Reader) error {
			for {
				if _, err := output.Peek(1); err == io.EOF {
					return nil
				}
				page := &codec.Page{Depth: m.Depth, Metadata: m.metadata}
				if err := m.read(page, output); err != nil {
					return err
				}
				if !use(page) {
					return delegate.ErrEnough
				}
			}
		})
		damage = codec.Damage(complaint)
		return err
	})
	return damage, err
}

func (m *Movie) pixels() int64 { return int64(m.Size.X) * int64(m.Size.Y) }

// read gives a page the next frame. A mosaic keeps its sites, which FFmpeg's own interpolation would not tell.
func (m *Movie) read(page *codec.Page, output *bufio.Reader) error {
	if m.mosaic == "" {
		header, err := pnm.ReadHeader(output, m.pixels())
		if err == nil {
			page.Image, err = header.Read(output)
		}
		return err
	}
	sites, err := pnm.Header{Size: m.Size, Channels: 1, Depth: m.Depth, LittleEndian: strings.HasSuffix(m.mosaic, "le")}.Read(output)
	if err != nil {
		return err
	}
	pattern, _ := bayer.Parse(strings.ToUpper(m.mosaic[len("bayer_"):len("bayer_rggb")]))
	colours := raster.NewPacked(m.Size, 3, false, m.Depth)
	pattern.Interpolate(raster.Unpack(sites, sites.Bounds()).Planes[0], func(row []float32, channel, y int) { colours.WriteRow(row, channel, 0, y) })
	page.Image, page.Sensor = colours, &raster.Sensor{Bayer: true, Red: image.Point(pattern)}
	return nil
}
