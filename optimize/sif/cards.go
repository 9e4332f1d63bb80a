package sif

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A card is a line of a file, cut into the fields of the format.
type card struct {
	line      int
	indicator string // the section that the card opens, if it is no data card
	code      string // field 1
	name      string // field 2
	pairs     [2]pair
	formula   string // field 7, which overlaps fields 4 to 6
	settable  bool   // whether it is marked $-PARAMETER
}

// A pair is fields 3 and 4, or 5 and 6.
type pair struct{ name, number string }

func (c *card) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", c.line, fmt.Errorf(format, args...))
}

// indicators gives each keyword's section, under the first of its synonyms.
var indicators = map[string]string{
	"NAME": "NAME", "ENDATA": "ENDATA", "FREE FORMAT": "FREE FORMAT", "FIXED FORMAT": "FIXED FORMAT",
	"VARIABLES": "VARIABLES", "COLUMNS": "VARIABLES",
	"GROUPS": "GROUPS", "ROWS": "GROUPS", "CONSTRAINTS": "GROUPS",
	"CONSTANTS": "CONSTANTS", "RHS": "CONSTANTS", "RHS'": "CONSTANTS",
	"RANGES": "RANGES", "BOUNDS": "BOUNDS", "START POINT": "START POINT", "OBJECT BOUND": "OBJECT BOUND",
	"QUADRATIC": "QUADRATIC", "HESSIAN": "QUADRATIC", "QUADS": "QUADRATIC", "QUADOBJ": "QUADRATIC", "QSECTION": "QUADRATIC",
	"ELEMENT TYPE": "ELEMENT TYPE", "ELEMENT USES": "ELEMENT USES", "GROUP TYPE": "GROUP TYPE", "GROUP USES": "GROUP USES",
	"ELEMENTS": "ELEMENTS", "TEMPORARIES": "TEMPORARIES", "GLOBALS": "GLOBALS", "INDIVIDUALS": "INDIVIDUALS",
}

// A deck holds the parts of a file, each from its first indicator up to ENDATA.
type deck struct {
	data, elements, groups []card
	warnings               []string

	open  *[]card // the part being read, if any
	free  bool    // whether that is in free format
	count int
}

func readDeck(r io.Reader) (*deck, error) {
	// A byte order mark selects UTF-8 or UTF-16.
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxBytes {
		return nil, fmt.Errorf("the file is larger than the limit of %d MB", maxBytes>>20)
	}
	d, number := new(deck), 0
	for line := range strings.Lines(lineEnds.Replace(string(text))) {
		number++
		if err := d.readLine(strings.TrimRight(line, " \t\n\x1a"), number); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	switch {
	case d.data == nil:
		return nil, errors.New("it is not a SIF file: there is no NAME card")
	case d.open != nil:
		return nil, fmt.Errorf("line %d: the file ends before ENDATA", number)
	}
	return d, nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ")

func (d *deck) readLine(line string, number int) error {
	// The format has only the first kind of comment, but the collection has both.
	if strings.HasPrefix(strings.TrimPrefix(line, " "), "*") || strings.HasPrefix(line, "%") {
		return nil
	}
	c := card{line: number}
	line, c.settable = cutComment(line, d.free)
	switch {
	case line == "":
		return nil
	case d.free:
		for text := range strings.SplitSeq(line, ";") {
			if text = strings.TrimSpace(text); text == "" {
				continue
			}
			if err := d.add(c.inFreeFormat(text)); err != nil {
				return err
			}
		}
		return nil
	case line[0] != ' ' && line[0] != '\t':
		if c.indicator, c.name = cutIndicator(line); c.indicator == "" && d.open != nil {
			return fmt.Errorf("%.20q is not a section; a data card starts with a blank, and a comment with *", line)
		}
	case d.open != nil:
		if err := c.cutColumns(line, d.open == &d.data); err != nil {
			return err
		}
		if d.open == &d.data {
			d.dropEarlyDigits(&c)
		}
	}
	return d.add(c)
}

// earlyNumber matches an array name whose field ends with the start of a number.
var earlyNumber = regexp.MustCompile(`^(.*\)) +([-+]?[.\d]*)$`)

// dropEarlyDigits reads a number that starts before its field as the collection's
// decoders do. They stop at the name's bracket, and so see only the number's end.
func (d *deck) dropEarlyDigits(c *card) {
	for i, p := range c.pairs {
		parts := earlyNumber.FindStringSubmatch(p.name)
		if parts == nil || p.number == "" {
			continue
		}
		c.pairs[i].name = parts[1]
		written, _ := parseNumber(parts[2] + p.number) // what is not a number is refused if it is read
		if read, err := parseNumber(p.number); err == nil && read != written {
			warning := c.errorf("the number %s starts before its field, so it counts as %g, as it does for other decoders", parts[2]+p.number, read)
			d.warnings = append(d.warnings, warning.Error())
		}
	}
}

// add puts a card in its part. What lies between the parts is passed over.
func (d *deck) add(c card) error {
	if d.open == nil {
		switch {
		case d.data == nil && c.indicator != "NAME":
			return errors.New("it is not a SIF file: the first card must be NAME")
		case c.indicator == "NAME":
			d.open = &d.data
		case c.indicator == "ELEMENTS":
			d.open = &d.elements
		case c.indicator == "GROUPS":
			d.open = &d.groups
		default:
			return nil
		}
		if *d.open != nil {
			return fmt.Errorf("the file has a second %s part", c.indicator)
		}
	}
	switch c.indicator {
	case "ENDATA":
		d.open, d.free = nil, false
	case "FREE FORMAT", "FIXED FORMAT":
		d.free = c.indicator == "FREE FORMAT"
	default:
		if d.count++; d.count > maxCards {
			return fmt.Errorf("the file has more than the limit of %d cards", maxCards)
		}
		*d.open = append(*d.open, c)
	}
	return nil
}

// cutComment removes a comment, which starts with a $ that is not inside a name.
func cutComment(line string, free bool) (rest string, settable bool) {
	for i := range len(line) {
		if line[i] == '$' && (free || i == 0 || i == 14 || i == 39 || line[i-1] == ' ') {
			return strings.TrimRight(line[:i], " \t"), strings.HasPrefix(line[i:], "$-PARAMETER")
		}
	}
	return line, false
}

// cutIndicator returns the section that text opens, if any, and the word after it.
func cutIndicator(text string) (section, name string) {
	words := append(strings.Fields(text), "", "")
	if section, ok := indicators[strings.ToUpper(words[0]+" "+words[1])]; ok {
		return section, ""
	}
	return indicators[strings.ToUpper(words[0])], words[1]
}

// cutColumns reads a data card in fixed format.
func (c *card) cutColumns(line string, numbers bool) error {
	columns := func(first, last int) string {
		return strings.TrimSpace(line[min(first-1, len(line)):min(last, len(line))])
	}
	if strings.Contains(line, "\t") {
		return errors.New("the card has a tab; its fields are in fixed columns, so use blanks")
	}
	if columns(4, 4) != "" {
		return errors.New("column 4 is not blank; the code goes in columns 2 and 3, and a name starts in column 5")
	}
	c.code, c.name, c.formula = strings.ToUpper(columns(2, 3)), columns(5, 14), columns(25, len(line))
	c.pairs = [2]pair{{columns(15, 24), columns(25, 36)}, {columns(40, 49), columns(50, 61)}}
	for i, end := range [2]int{36, 61} {
		// Files of the collection let decimals run over, and its decoders drop those.
		field, over := c.pairs[i].number, columns(end+1, end+3)
		if !numbers || over == "" || line[end] == ' ' || line[end-1] == ' ' {
			continue
		}
		if !strings.Contains(field, ".") || strings.ContainsAny(field[1:]+over, "EDed+-") {
			c.pairs[i].number += "…" // so that it is refused if it is read
		}
	}
	return nil
}

// inFreeFormat returns c with the fields that text lists. An underscore is an empty one.
func (c card) inFreeFormat(text string) card {
	if c.indicator, c.name = cutIndicator(text); c.indicator != "" {
		return c
	}
	var fields [6]string
	copy(fields[:], strings.Fields(strings.ReplaceAll(text, "_", " _ ")))
	for i := range fields {
		fields[i] = strings.Trim(fields[i], "_")
	}
	c.code, c.name, c.formula = strings.ToUpper(fields[0]), fields[1], strings.Join(fields[3:], "")
	c.pairs = [2]pair{{fields[2], fields[3]}, {fields[4], fields[5]}}
	return c
}

// parseNumber reads a field as Fortran does: blanks mean nothing, an empty
// field is 0, and an exponent may start with E, D or just its sign.
func parseNumber(field string) (float64, error) {
	if strings.HasSuffix(field, "…") {
		return 0, fmt.Errorf("the number %s runs past the 12 columns of its field", field)
	}
	text := strings.Map(func(r rune) rune {
		switch r {
		case ' ':
			return -1
		case 'D', 'd', 'e':
			return 'E'
		}
		return r
	}, field)
	if text == "" {
		return 0, nil
	}
	if sign := strings.LastIndexAny(text, "+-"); sign > 0 && text[sign-1] != 'E' {
		text = text[:sign] + "E" + text[sign:]
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !finite(value) {
		return 0, fmt.Errorf("%q is not a number", field)
	}
	return value, nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
