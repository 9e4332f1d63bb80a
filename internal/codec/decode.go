package codec

import (
	"bufio"
	"errors"
	"image"
	"io"
)

// Contents are what the header of a file promises.
type Contents struct {
	Sizes          []image.Point // of each page as it is stored
	Samples, Depth int           // the most that a pixel has, if known
	// Held is the bytes that a decoded pixel takes, and Peak the most while it
	// is decoded. Zero stands for floats, beside a decoder's own picture.
	Held, Peak float64
	Decode     func(page int) (*Page, error)
	Layout     *Layout // nil in a format that holds one picture
}

// An UnsupportedError names a feature of a valid file that cannot be read. Any
// other error of a decoder means that the file is damaged.
type UnsupportedError string

func (e UnsupportedError) Error() string { return string(e) }

// Kinds of valid file that call for advice of their own.
const (
	ErrAnimated = UnsupportedError("animation")
	ErrRaw      = UnsupportedError("a camera's raw samples")
)

// Damage is a sign of it in a file that could be decoded all the same. It is empty if there is none.
type Damage string

// Suspect warns of the first sign of damage.
func (p *Page) Suspect(sign Damage) {
	if sign != "" && p.Damage == "" {
		p.Damage = "the file looks damaged (" + string(sign) + "), so parts of the picture may be wrong; copy or export it again"
		p.Warn(p.Damage)
	}
}

// OnePage opens a file of a format that holds one picture and is decoded from memory.
func OnePage(r *io.SectionReader, readConfig func(io.Reader) (image.Config, error), decode func([]byte, image.Config) (*Page, error)) (Contents, error) {
	config, err := readConfig(bufio.NewReader(io.NewSectionReader(r, 0, r.Size())))
	if err != nil {
		return Contents{}, err
	}
	if config.Width < 1 || config.Height < 1 {
		return Contents{}, errors.New("it has no size")
	}
	return Contents{Sizes: []image.Point{{config.Width, config.Height}}, Decode: func(int) (*Page, error) {
		// No picture needs this much; the rest is a video or an archive behind it.
		data := make([]byte, min(r.Size(), 16*int64(config.Width)*int64(config.Height)+256<<20))
		if n, err := r.ReadAt(data, 0); n < len(data) {
			return nil, err
		}
		return decode(data, config)
	}}, nil
}

// CheckPlausible refuses a header that claims more pixels than the file could
// hold, before a decoder allocates them.
func CheckPlausible(data []byte, config image.Config, mostPixelsPerByte float64) error {
	if float64(config.Width)*float64(config.Height) > mostPixelsPerByte*float64(len(data)) {
		return errors.New("it holds too little data for its size")
	}
	return nil
}
