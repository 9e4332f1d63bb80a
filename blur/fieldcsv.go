package blur

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"slices"
	"strings"
)

// The first line of a field's file has its name and its version.
const (
	fieldName    = "deblur-field"
	fieldVersion = 1
)

// ErrNotField is the error of ReadField for a text that does not claim to be a field.
var ErrNotField = errors.New("it does not start with " + fieldName)

// WriteCSV writes f with all its digits, in the form that docs/files.md describes.
func (f *Field) WriteCSV(w io.Writer) error {
	var text bytes.Buffer
	estimated := 0
	if f.estimated {
		estimated = 1
	}
	fmt.Fprintf(&text, "%s,%d\npicture,%d,%d\ngrid,%d,%d\nestimated,%d\n", fieldName, fieldVersion, f.size.X, f.size.Y, f.grid.X, f.grid.Y, estimated)
	for i, node := range f.nodes {
		fmt.Fprintf(&text, "\nnode,%d,%d,%d,%d\n", i%f.grid.X, i/f.grid.X, node.Width(), node.Height())
		if err := node.WriteCSV(&text); err != nil {
			return err
		}
		if text.Len() > maxCSVBytes {
			return fmt.Errorf("the field takes over %d MiB, which could not be read again; use fewer nodes", maxCSVBytes>>20)
		}
	}
	_, err := text.WriteTo(w)
	return err
}

// ReadField reads what [Field.WriteCSV] wrote, also after a spreadsheet has saved
// it again. The text and its numbers may be as for [ReadCSV].
func ReadField(r io.Reader) (*Field, error) {
	text, err := readText(r)
	if err != nil {
		return nil, err
	}
	p := fieldParser{rest: text}
	if !p.findStart() {
		return nil, ErrNotField
	}
	field, err := p.field()
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", p.line.number, err)
	}
	return field, nil
}

// A fieldParser takes no memory on the word of a header, only for the values that it has read.
type fieldParser struct {
	line      tableLine // the one in hand
	rest      string
	separator rune
}

// advance goes to the next line that holds anything, and reports whether there is one.
func (p *fieldParser) advance() bool {
	for p.rest != "" {
		p.line.number++
		p.line.text, p.rest, _ = strings.Cut(p.rest, "\n")
		if strings.ContainsAny(p.line.text, "#%/") {
			p.line.text = withoutComment(p.line.text)
		}
		if strings.TrimFunc(p.line.text, isPunctuation) != "" {
			return true
		}
	}
	p.line.text = ""
	return false
}

func isPunctuation(r rune) bool { return strings.ContainsRune(" \t,;\"", r) }

// labelled reports whether the line in hand starts with label, and returns its other cells.
func (p *fieldParser) labelled(label string) (cells []string, ok bool) {
	cells = strings.FieldsFunc(p.line.text, func(r rune) bool { return isPunctuation(r) && (r != ',' || p.separator == ',') })
	if len(cells) == 0 || !strings.EqualFold(cells[0], label) {
		return nil, false
	}
	return cells[1:], true
}

// findStart passes over titles, and reports whether a field follows them.
func (p *fieldParser) findStart() bool {
	for p.advance() {
		p.separator = findSeparator([]tableLine{p.line})
		if _, ok := p.labelled(fieldName); ok {
			return true
		}
		if p.line.number > maxTitles || !isTitle(p.line.text) {
			break
		}
	}
	return false
}

// numbers reads the line in hand, which must be a label and a whole number for each name.
func (p *fieldParser) numbers(label string, names ...string) (numbers []int, err error) {
	cells, _ := p.labelled(label)
	for _, cell := range cells {
		if n, ok := parseWhole(cell); ok {
			numbers = append(numbers, n)
		}
	}
	if len(cells) == len(names) && len(numbers) == len(names) {
		return numbers, nil
	}
	form := label + "," + strings.Join(names, ",")
	if p.line.text == "" {
		return nil, fmt.Errorf("the file ends where %s should follow; it may be cut off", form)
	}
	return nil, fmt.Errorf("it should be %s with whole numbers, not %.40q", form, p.line.text)
}

// parseWhole also takes the forms that a spreadsheet may give to a count, such as 64,00.
func parseWhole(cell string) (n int, ok bool) {
	value, err := new(table).parse(cell, 0)
	if err != nil || value < 0 || value > math.MaxInt32 || value != math.Trunc(value) {
		return 0, false
	}
	return int(value), true
}

// next is numbers for the next line.
func (p *fieldParser) next(label string, names ...string) ([]int, error) {
	p.advance()
	return p.numbers(label, names...)
}

func (p *fieldParser) checkVersion() error {
	// A later version may have more on this line.
	if cells, _ := p.labelled(fieldName); len(cells) > 0 {
		if version, _ := parseWhole(cells[0]); version > fieldVersion {
			return fmt.Errorf("the field has version %d, and this deblur reads only version %d; use a newer deblur", version, fieldVersion)
		}
	}
	version, err := p.numbers(fieldName, "VERSION")
	if err == nil && version[0] != fieldVersion {
		err = fmt.Errorf("there is no version %d", version[0])
	}
	return err
}

// header returns a field without its nodes.
func (p *fieldParser) header() (*Field, error) {
	if err := p.checkVersion(); err != nil {
		return nil, err
	}
	size, err := p.next("picture", "WIDTH", "HEIGHT")
	if err != nil {
		return nil, err
	}
	grid, err := p.next("grid", "COLUMNS", "ROWS")
	if err != nil {
		return nil, err
	}
	f := &Field{size: image.Pt(size[0], size[1]), grid: image.Pt(grid[0], grid[1])}
	if err := checkGrid(f.size, f.grid); err != nil {
		return nil, err
	}
	estimated, err := p.next("estimated", "FLAG")
	if err != nil {
		return nil, err
	}
	if estimated[0] > 1 {
		return nil, fmt.Errorf("estimated must be 0 or 1, not %d", estimated[0])
	}
	f.estimated = estimated[0] == 1
	return f, nil
}

func (p *fieldParser) field() (*Field, error) {
	f, err := p.header()
	if err != nil {
		return nil, err
	}
	for i := range f.grid.X * f.grid.Y {
		node, err := p.node(i%f.grid.X, i/f.grid.X)
		if err != nil {
			return nil, fmt.Errorf("node %d,%d: %w", i%f.grid.X, i/f.grid.X, err)
		}
		f.nodes = append(f.nodes, node)
	}
	if p.advance() {
		return nil, fmt.Errorf("it follows the last node of the %d×%d grid; remove it, or start it with #", f.grid.X, f.grid.Y)
	}
	return f, nil
}

func (p *fieldParser) node(column, row int) (PSF, error) {
	header, err := p.next("node", "COLUMN", "ROW", "WIDTH", "HEIGHT")
	if err != nil {
		return PSF{}, err
	}
	if !slices.Equal(header[:2], []int{column, row}) {
		return PSF{}, fmt.Errorf("node %d,%d stands in its place; list them row by row", header[0], header[1])
	}
	width, height := header[2], header[3]
	if err := checkSize(float64(width), float64(height)); err != nil {
		return PSF{}, err
	}
	t := table{separator: p.separator}
	for y := range height {
		if !p.advance() {
			return PSF{}, fmt.Errorf("the file ends after %d of its %d rows; it may be cut off", y, height)
		}
		if y == 0 {
			t.firstLine = p.line.number
		}
		if err := t.addRow(p.line); err != nil {
			return PSF{}, err
		}
		if t.width != width {
			return PSF{}, fmt.Errorf("it has %d values where the node is %d wide", t.width, width)
		}
	}
	if err := t.checkGroups(); err != nil {
		return PSF{}, err
	}
	return New(width, height, t.values)
}
