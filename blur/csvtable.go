package blur

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)

// A table collects rows of numbers.
type table struct {
	separator     rune
	firstLine     int
	width, indent int // indent counts the empty cells before each row
	values        []float64

	decimalMark rune      // the mark of the fractions so far, if any
	certain     bool      // whether one of them cannot be a whole number in groups
	doubtful    tableLine // the first that can, such as 1,234
	whole       bool      // whether a value is a whole number from 2 to 999
}

func (t *table) addRow(row tableLine) error {
	line := strings.TrimRight(row.text, "; \t")
	fields := strings.Fields(strings.Trim(line, " \t[]"))
	if t.separator != ' ' {
		fields = splitOutsideQuotes(line, t.separator)
	}
	indent := 0
	for i := range fields {
		if fields[i] = strings.Trim(fields[i], " \t\"'[]"); fields[i] == "" && indent == i {
			indent++
		}
	}
	for len(fields) > indent && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	for i := indent; i < len(fields); i++ {
		value, err := t.parse(fields[i], row.number)
		if err != nil {
			return fmt.Errorf("value %d %w", i+1, err)
		}
		t.values = append(t.values, value)
	}
	if t.width == 0 {
		t.width, t.indent = len(fields)-indent, indent
	}
	if len(fields)-indent != t.width || t.width == 0 {
		return fmt.Errorf("it has %d values where line %d has %d; fill every cell, and start any title with #", len(fields)-indent, t.firstLine, t.width)
	}
	if indent != t.indent {
		return errors.New("it starts in another column than the first row; fill every cell")
	}
	return nil
}

func (t *table) parse(field string, line int) (float64, error) {
	if field == "" {
		return 0, errors.New("is empty; write 0 if that is meant")
	}
	value, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) || strings.ContainsAny(field, "_xX") {
		return 0, fmt.Errorf("is %.40q, which is not a plain, finite number", field)
	}
	i := strings.IndexAny(field, ".,")
	if i < 0 {
		t.whole = t.whole || math.Abs(value) > 1
		return value, nil
	}
	if mark := rune(field[i]); t.decimalMark == 0 {
		t.decimalMark = mark
	} else if mark != t.decimalMark {
		return 0, fmt.Errorf("is %q, but earlier values have the decimal mark %q; use one mark, and no thousands separators", field, t.decimalMark)
	}
	if t.certain = t.certain || !grouped.MatchString(field); !t.certain && t.doubtful.text == "" {
		t.doubtful = tableLine{line, field}
	}
	return value, nil
}

// checkGroups refuses a mark that may separate thousands.
func (t *table) checkGroups() error {
	// Among whole numbers, 1,234 may be one too. So may 1.234, in the
	// countries that separate values by semicolons.
	if t.whole && !t.certain && t.doubtful.text != "" && (t.decimalMark == ',' || t.separator == ';') {
		return fmt.Errorf("line %d: %q may be a fraction or a whole number; save the table without thousands separators", t.doubtful.number, t.doubtful.text)
	}
	return nil
}

// checkMarks refuses commas and points that may not mean what they seem to.
func (t *table) checkMarks() error {
	if err := t.checkGroups(); err != nil {
		return err
	}
	if t.separator == ',' && t.width == 2 && t.height() > 1 && t.decimalMark == 0 && slices.Max(t.values) > 0 && t.counts(0, 0, t.width, t.height()) {
		return fmt.Errorf("line %d: the table may be two columns, or one with decimal commas; write 0.0 for a zero, or use decimal points", t.firstLine)
	}
	return nil
}

// checkLabels refuses the numbers that pandas and R give to columns and rows.
func (t *table) checkLabels() error {
	width, height := t.width, t.height()
	if width < 3 || height < 3 {
		return nil
	}
	// Whole numbers may well run 1, 2, 3, so there the rest must also be square.
	fractions := t.decimalMark != 0
	labels := func(stride, n int) bool { return t.counts(0, 1, stride, n) || t.counts(1, 1, stride, n) }
	if (fractions || height == width+1) && labels(1, width) {
		return errors.New("it looks like column numbers; remove it, or start it with #")
	}
	if (fractions || width == height+1) && labels(width, height) {
		return errors.New("the first column looks like row numbers; remove it")
	}
	return nil
}

func (t *table) height() int { return len(t.values) / t.width }

// counts reports whether n values, stride apart, are first, first+step, and so on.
func (t *table) counts(first, step float64, stride, n int) bool {
	for i := range n {
		if t.values[i*stride] != first+float64(i)*step {
			return false
		}
	}
	return true
}
