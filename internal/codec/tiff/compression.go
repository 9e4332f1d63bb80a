package tiff

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"image"
	"io"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/ccitt"
	"golang.org/x/image/tiff/lzw"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/jpeg"
)

// A scheme is a kind of compression.
type scheme struct {
	open     func(data []byte, width, height int) (io.ReadCloser, error)
	ending   ending
	ratio    float64 // the most by which it can shrink data
	predicts bool    // whether the predictor tag applies
}

// An ending is how compressed data show that they are whole.
type ending int

const (
	unmarked ending = iota
	byLength        // they give just the samples of their strip or tile
	byChecksum
)

const jpegScheme, deflateScheme = 7, 8

func findScheme(d Directory, suspect func(codec.Damage)) (scheme, error) {
	plain := func(wrap func(*bytes.Reader) (io.ReadCloser, error)) func([]byte, int, int) (io.ReadCloser, error) {
		return func(data []byte, _, _ int) (io.ReadCloser, error) { return wrap(bytes.NewReader(data)) }
	}
	code := d.Int(compression, 1)
	switch code {
	case 1:
		return scheme{plain(func(r *bytes.Reader) (io.ReadCloser, error) { return io.NopCloser(r), nil }), unmarked, 1, false}, nil
	case 5:
		return scheme{plain(func(r *bytes.Reader) (io.ReadCloser, error) { return lzw.NewReader(r, lzw.MSB, 8), nil }), byLength, 2731, true}, nil
	case deflateScheme, 32946:
		return scheme{plain(func(r *bytes.Reader) (io.ReadCloser, error) { return zlib.NewReader(r) }), byChecksum, 1032, true}, nil
	case 32773:
		return scheme{plain(func(r *bytes.Reader) (io.ReadCloser, error) {
			return io.NopCloser(bufio.NewReader(&packBits{src: r})), nil
		}), byLength, 64, false}, nil
	case 50000:
		return scheme{plain(openZstd), byChecksum, 32768, true}, nil
	case jpegScheme:
		samples := d.Int(samplesPerPixel, 1)
		if d.Int(bitsPerSample, 1) != 8 {
			return scheme{}, codec.UnsupportedError("JPEG compression of more than 8 bits")
		}
		if d.Int(planarConfig, 1) == 2 {
			samples = 1
		}
		return scheme{func(data []byte, width, height int) (io.ReadCloser, error) {
			pixels, damage, err := jpeg.DecodeTile(d[jpegTables].Data, data, image.Pt(width, height), samples, d.Int(photometric, 0) == yCbCr)
			suspect(damage)
			return io.NopCloser(bytes.NewReader(pixels)), err
		}, unmarked, 2048, false}, nil
	case 2, 3, 4:
		if d.Int(bitsPerSample, 1) != 1 || d.Int(samplesPerPixel, 1) != 1 {
			return scheme{}, codec.UnsupportedError("CCITT compression of more than one bit a pixel")
		}
		return scheme{func(data []byte, width, height int) (io.ReadCloser, error) {
			if code == 4 {
				return io.NopCloser(ccitt.NewReader(bytes.NewReader(data), ccitt.MSB, ccitt.Group4, width, height, &ccitt.Options{Invert: true})), nil
			}
			return io.NopCloser(&faxReader{data: data, width: width, hasEndOfLine: code == 3, refersBack: d.Int(t4Options, 0)&1 == 1}), nil
		}, unmarked, 32768, false}, nil
	}
	name := map[int]string{
		6: "old-style JPEG", 33003: "JPEG 2000", 33005: "JPEG 2000", 34712: "JPEG 2000",
		34887: "LERC", 34925: "LZMA", 50001: "WebP", 50002: "JPEG XL",
	}[code]
	return scheme{}, codec.UnsupportedError(cmp.Or(name, fmt.Sprint("type ", code)) + " compression")
}

// check reads what follows the samples of a strip or tile. One at the foot of a picture may have so many bytes of padding.
func (e ending) check(rest io.Reader, padding int64) (codec.Damage, error) {
	if e == unmarked {
		return "", nil
	}
	const mostSurplus = 1 << 20
	surplus, err := io.CopyN(io.Discard, rest, padding+mostSurplus)
	switch {
	case e == byChecksum && err == io.ErrUnexpectedEOF:
		return "a strip or tile lacks its checksum", nil
	case e == byChecksum && err != nil && err != io.EOF:
		return "", err
	case e == byLength && surplus != 0 && surplus != padding, err == nil:
		return "a strip or tile holds more than its samples", nil
	}
	return "", nil
}

func openZstd(r *bytes.Reader) (io.ReadCloser, error) {
	decoder, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
}

// packBits undoes Apple's run-length coding.
type packBits struct {
	src     *bytes.Reader
	pending []byte
	run     [128]byte
}

func (p *packBits) Read(dst []byte) (int, error) {
	for len(p.pending) == 0 {
		code, err := p.src.ReadByte()
		switch {
		case err != nil:
		case code < 128:
			p.pending = p.run[:code+1]
			_, err = io.ReadFull(p.src, p.pending)
		case code > 128:
			p.pending = p.run[:257-int(code)]
			p.run[0], err = p.src.ReadByte()
			for i := range p.pending {
				p.pending[i] = p.run[0]
			}
		}
		if err != nil {
			p.pending = nil
			return 0, err
		}
	}
	n := copy(dst, p.pending)
	p.pending = p.pending[n:]
	return n, nil
}
