package picturefile

import (
	"context"
	"errors"
	"fmt"
	"image"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/movie"
)

// containers has FFmpeg's demuxer for each kind of video file. None of them reads another file.
var containers = []struct{ demuxer, signature string }{
	{"mov", `\x00...(ftyp|moov|wide|free|skip)|....mdat`},
	{"matroska", `\x1a\x45\xdf\xa3`},
	{"avi", `RIFF....AVI `},
	{"ser", `LUCAM-RECORDER`},
	{"mpegts", `(....)?G.{187}(....)?G.{187}(....)?G`},
	{"mpeg", `\x00\x00\x01\xba`},
	{"asf", `\x30\x26\xb2\x75\x8e\x66\xcf\x11`},
	{"flv", `FLV\x01`},
	{"mxf", `\x06\x0e\x2b\x34\x02\x05\x01\x01`},
	{"ogg", `OggS\x00`},
	{"yuv4mpegpipe", `YUV4MPEG2 `},
}

var videoExtensions = strings.Fields(".mp4 .mov .m4v .3gp .mkv .webm .avi .ser .mts .m2ts .mpg .mpeg .wmv .flv .mxf .ogv .y4m")

// VideoExtensions returns the usual extensions of videos, in lower case.
func VideoExtensions() []string { return append([]string(nil), videoExtensions...) }

func videoSignature() string {
	var all []string
	for _, c := range containers {
		all = append(all, c.signature)
	}
	return strings.Join(all, "|")
}

// openVideo makes f a file of one page, which is its first frame.
func (f *File) openVideo() (err error) {
	head := headOf(f.data)
	for _, c := range containers {
		if f.movie == nil && head.matches(c.signature) {
			if f.movie, err = movie.Open(f.data, c.demuxer); err != nil {
				return err
			}
		}
	}
	m := f.movie
	held := float64(m.Channels * m.Depth / 8)
	f.contents = codec.Contents{Sizes: []image.Point{m.Size}, Samples: m.Channels, Depth: m.Depth, Held: held, Peak: held + m.Memory()}
	return f.SeekFrame(Moment{})
}

// A Moment is a frame of a video: that with a Number, counted from 1, or else the first that is shown at a Time or later.
type Moment struct {
	Number int
	Time   time.Duration
}

var clockTime = regexp.MustCompile(`^(?:(\d+):)?(\d+):(\d+(?:\.\d*)?)$`)

// ParseMoment reads a frame's number, such as 120, or a time, such as 4.5s or 1:04.5.
func ParseMoment(text string) (Moment, error) {
	if number, err := strconv.Atoi(text); err == nil && number >= 1 {
		return Moment{Number: number}, nil
	}
	if t, err := time.ParseDuration(clockTime.ReplaceAllString(text, "0${1}h${2}m${3}s")); err == nil && t >= 0 && text != "0" {
		return Moment{Time: t}, nil
	}
	return Moment{}, fmt.Errorf("%q is neither a frame's number from 1, such as 120, nor a time, such as 4.5s or 1:04.5", text)
}

func (m Moment) String() string {
	if m.Number > 0 {
		return strconv.Itoa(m.Number)
	}
	return strconv.FormatFloat(m.Time.Seconds(), 'f', -1, 64) + "s"
}

// A Frame is a picture of a video.
type Frame struct {
	*Picture
	// Number counts from 1 at the start of the video. After a start that is given as a time, it goes by the mean rate.
	Number int
}

// Length returns the number of frames of a video and their mean rate a second, as its header suggests them.
// The number is 0 if the header is silent, and both are for any other file.
func (f *File) Length() (frames int, rate float64) {
	if f.movie == nil {
		return 0, 0
	}
	return f.movie.Frames, f.movie.Rate
}

// SeekFrame chooses the frame that is the one page of a video.
func (f *File) SeekFrame(at Moment) error {
	r, _, err := f.span(at, Moment{})
	if err != nil {
		return err
	}
	r.Count = 1
	f.contents.Decode = func(int) (frame *codec.Page, err error) {
		damage, err := f.movie.Decode(context.Background(), r, func(page *codec.Page) bool {
			frame = page
			return true
		})
		if err != nil {
			return nil, err
		} else if frame == nil {
			return nil, f.noFrame(at, damage)
		}
		frame.Suspect(damage)
		return frame, nil
	}
	return nil
}

// Frames yields those of a video in order, from first to last with both included. A zero first is its start,
// and a zero last its end. One process decodes them, and the memory does not grow with their count.
// An error ends the sequence; it matches [ErrDamaged] if it only says that frames before it may be wrong.
func (f *File) Frames(ctx context.Context, first, last Moment) iter.Seq2[Frame, error] {
	return func(yield func(Frame, error) bool) {
		r, number, err := f.span(first, last)
		if err != nil {
			yield(Frame{}, err)
			return
		}
		count, wanted := 0, true
		damage, err := f.movie.Decode(ctx, r, func(page *codec.Page) bool {
			picture := f.picture(page, 0)
			picture.origin = nil
			wanted = yield(Frame{picture, number + count}, nil)
			count++
			return wanted
		})
		switch {
		case !wanted:
		case ctx.Err() != nil:
			yield(Frame{}, ctx.Err())
		case err != nil:
			yield(Frame{}, unreadableError{explain(f.Format, err)})
		case count == 0:
			yield(Frame{}, f.noFrame(first, damage))
		case damage != "":
			yield(Frame{}, fmt.Errorf("%w (%s), so parts of its frames may be wrong", ErrDamaged, damage))
		}
	}
}

// ErrDamaged follows the frames of a video in which the decoder has passed over a fault.
var ErrDamaged = errors.New("the video looks damaged")

// span returns the frames from first to last, and the number of the first.
func (f *File) span(first, last Moment) (r movie.Range, number int, err error) {
	if f.movie == nil {
		return r, 0, errors.New("it is no video, so it has no frames to choose from")
	}
	if number = first.Number; number > 0 {
		r.Skip = number - 1
	} else {
		r.Start, number = first.Time, 1+int(math.Ceil(first.Time.Seconds()*f.movie.Rate-1e-3))
	}
	if last.Number > 0 {
		r.Count = last.Number - number + 1
	} else {
		r.End = last.Time
	}
	if last.Number > 0 && r.Count < 1 || r.End != 0 && r.End < r.Start {
		err = fmt.Errorf("the last frame, %v, comes before the first, %v", last, first)
	}
	return r, number, err
}

func (f *File) noFrame(at Moment, damage codec.Damage) error {
	switch m := f.movie; {
	case damage != "":
		return fmt.Errorf("it has no frame at %v: %s", at, damage)
	case m.Frames == 0:
		return plainError{fmt.Errorf("the video ends before frame %v", at)}
	default:
		return plainError{fmt.Errorf("the video has no frame at %v; it has about %d frames in %.4gs", at, m.Frames, float64(m.Frames)/m.Rate)}
	}
}
