package restore

import (
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/stars"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/tone"
)

const savedFormat, savedVersion = "deblur-blur", 1

// savedBlur is the JSON of an Estimate, as docs/files.md describes it.
type savedBlur struct {
	Format     string        `json:"format"`
	Version    int           `json:"version"`
	Estimated  bool          `json:"estimated"`
	Refusal    string        `json:"unchanged,omitempty"`
	Confidence float64       `json:"confidence,omitempty"`
	Reserve    float64       `json:"held_back,omitempty"`
	Noise      bool          `json:"noise_only,omitempty"`
	Local      bool          `json:"by_part,omitempty"`
	Stars      int           `json:"stars,omitempty"`
	Spec       string        `json:"spec,omitempty"`
	Tone       tone.Curve    `json:"tone,omitzero"`
	Spread     *local.Spread `json:"spread,omitempty"`
	Light      string        `json:"light,omitempty"`
	Finish     *bool         `json:"finish,omitempty"`
	Exact      bool          `json:"exact,omitempty"`
	savedKernel
	Channels []savedKernel `json:"channels,omitempty"`
}

type savedKernel struct {
	PSF   rows        `json:"psf,omitempty"`
	Field *savedField `json:"field,omitempty"`
}

func kernelOf(psf blur.PSF, field *blur.Field) savedKernel {
	k := savedKernel{PSF: rowsOf(psf)}
	if field != nil {
		columns, count := field.Grid()
		k.Field = &savedField{Width: field.Size().X, Height: field.Size().Y, Columns: columns}
		for i := range columns * count {
			k.Field.Nodes = append(k.Field.Nodes, rowsOf(field.Node(i%columns, i/columns)))
		}
	}
	return k
}

func (k savedKernel) read(maxSide int) (psf blur.PSF, field *blur.Field, err error) {
	if psf, err = k.PSF.psf(maxSide); err != nil || k.Field == nil {
		return psf, nil, err
	}
	nodes := make([]blur.PSF, len(k.Field.Nodes))
	for i, node := range k.Field.Nodes {
		if nodes[i], err = node.psf(maxSide); err != nil {
			return psf, nil, err
		}
	}
	field, err = blur.NewField(image.Pt(k.Field.Width, k.Field.Height), k.Field.Columns, nodes)
	return psf, field, err
}

type savedField struct {
	Width   int    `json:"width"`
	Height  int    `json:"height"`
	Columns int    `json:"columns"`
	Nodes   []rows `json:"nodes"`
}

type rows [][]float64

func rowsOf(psf blur.PSF) rows {
	r := make(rows, psf.Height())
	for y := range r {
		for x := range psf.Width() {
			r[y] = append(r[y], psf.At(x, y))
		}
	}
	return r
}

func (r rows) psf(maxSide int) (blur.PSF, error) {
	if len(r) == 0 || slices.ContainsFunc(r, func(row []float64) bool { return len(row) != len(r[0]) }) {
		return blur.PSF{}, errors.New("a PSF must have rows, all of one length")
	}
	if max(len(r), len(r[0])) > maxSide {
		return blur.PSF{}, tooLarge(image.Pt(len(r[0]), len(r)), maxSide)
	}
	return blur.New(len(r[0]), len(r), slices.Concat(r...))
}

// WriteJSON writes all that a restoration needs of e, without its Others.
func (e Estimate) WriteJSON(w io.Writer) error {
	s := savedBlur{
		Format: savedFormat, Version: savedVersion, Estimated: e.Kind != KindGiven || e.Field != nil && e.Field.Estimated(),
		Refusal: e.Refusal, Confidence: e.Confidence, Reserve: e.reserve, Noise: e.Kind == KindNoise, Local: e.Kind == KindLocal, Stars: e.Stars, Spec: e.Spec, Tone: e.tone, Spread: e.spread,
		Finish: e.finish, Exact: e.exact,
	}
	if e.light != 0 {
		s.Light = e.light.String()
	}
	if e.Kind != KindNone && e.Kind != KindNoise && e.Kind != KindLocal {
		s.savedKernel = kernelOf(e.PSF, e.Field)
	}
	for _, c := range e.channels {
		s.Channels = append(s.Channels, kernelOf(c.PSF, c.Field))
	}
	return json.NewEncoder(w).Encode(s)
}

// readJSON reads UTF-8.
func readJSON(r io.Reader, maxSide int) (Blur, error) {
	const mostBytes = 64 << 20
	text, err := io.ReadAll(io.LimitReader(r, mostBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > mostBytes {
		return nil, fmt.Errorf("it is over the limit of %d MB for a saved blur", mostBytes>>20)
	}
	// A later version may have changed any key but these.
	var head struct {
		Format  string
		Version int
	}
	var s savedBlur
	if err = json.Unmarshal(text, &head); err == nil && head.Format == savedFormat && head.Version == savedVersion {
		err = json.Unmarshal(text, &s)
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("its JSON is damaged: %w", err)
	case head.Format != savedFormat:
		return nil, errors.New("it is JSON, but no saved blur; --save-psf FILE.json writes one")
	case head.Version != savedVersion:
		return nil, fmt.Errorf("it is a saved blur of version %d, and this program reads version %d", head.Version, savedVersion)
	}
	return s.blur(maxSide)
}

// savedUnchanged ends the Refusal of a blur that was saved from a picture in which none was found. It says nothing of any other picture.
const savedUnchanged = "holds no blur, as none was found in the picture from which it was saved"

// kind returns the one that the keys imply.
func (s savedBlur) kind() Kind {
	formula, _, _ := strings.Cut(s.Spec, ":")
	switch {
	case s.Refusal != "":
		return KindNone
	case s.Noise:
		return KindNoise
	case s.Local:
		return KindLocal
	case !s.Estimated:
		return KindGiven
	case s.Stars > 0:
		return KindStars
	case s.Field != nil:
		return KindTurning
	case kinds[Kind(formula)]&observation.Formulas != 0:
		return Kind(formula)
	}
	return KindShake
}

func (s savedBlur) blur(maxSide int) (_ Blur, err error) {
	e := Estimate{Kind: s.kind(), Stars: max(s.Stars, 0), Spec: s.Spec, Confidence: s.Confidence, reserve: s.Reserve, tone: s.Tone, spread: s.Spread, finish: s.Finish, exact: s.Exact}
	e.light = map[string]Light{StoredLight.String(): StoredLight, LinearLight.String(): LinearLight}[s.Light]
	switch {
	case s.Tone != tone.Curve{} && !s.Tone.Valid():
		return nil, errors.New("its tone needs a gamma from 1 to 4 and a contrast from 0 to 0.9")
	case min(s.Confidence, s.Reserve) < 0 || max(s.Confidence, s.Reserve) > 1 || s.Spread != nil && slices.Min(s.Spread[:]) < 0:
		return nil, errors.New("its confidence, its spread or the share that it holds back is out of range")
	case s.Light != "" && e.light == 0:
		return nil, errors.New("its light must be stored or linear")
	case e.Kind == KindNone:
		e.Refusal = "the file " + savedUnchanged
		return e, nil
	case e.Kind == KindNoise || e.Kind == KindLocal:
		return e, nil
	}
	if e.PSF, e.Field, err = s.read(maxSide); err != nil {
		return nil, err
	}
	for _, c := range s.Channels {
		psf, field, err := c.read(maxSide)
		if err != nil {
			return nil, err
		}
		e.channels = append(e.channels, stars.Blur{PSF: psf, Field: field})
	}
	if e.Kind == KindGiven && e.light == 0 && e.finish == nil && !e.exact {
		return Known{PSF: e.PSF, Field: e.Field}, nil
	}
	if e.Kind == KindTurning {
		e.Field = e.Field.AsEstimated()
	}
	return e, nil
}
