package blur

import (
	"bufio"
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

// maxCSVBytes limits the text that ReadCSV takes. It is enough for a side of
// 1600 at NumPy's 25 characters a value.
const maxCSVBytes = 64 << 20

// WriteCSV writes the taps, a row to a line, with all their digits.
func (p PSF) WriteCSV(w io.Writer) error {
	out := bufio.NewWriter(w)
	for y := range p.Height() {
		fields := make([]string, p.Width())
		for x := range fields {
			fields[x] = strconv.FormatFloat(p.At(x, y), 'g', -1, 64)
		}
		out.WriteString(strings.Join(fields, ",") + "\n") // Flush reports any error
	}
	return out.Flush()
}

// ReadCSV reads a PSF from a table of numbers, as spreadsheets, MATLAB and
// NumPy save it.
//
// The text is UTF-8 or UTF-16. Values are separated by commas, semicolons, tabs
// or spaces; with the last three, a decimal comma is understood. Empty rows,
// comments (#, % or //) and lines of text above the table are passed over.
// Whatever could be read in two ways is an error that names its line.
func ReadCSV(r io.Reader) (PSF, error) {
	text, err := readText(r)
	if err != nil {
		return PSF{}, err
	}
	lines := tableLines(text)
	if len(lines) == 0 {
		return PSF{}, errors.New("there is no row of numbers")
	}
	t := table{separator: findSeparator(lines)}
	for _, line := range lines {
		if err := t.addRow(line.text); err != nil {
			return PSF{}, fmt.Errorf("line %d: %w", line.number, err)
		}
	}
	if err := t.checkLabels(); err != nil {
		return PSF{}, fmt.Errorf("line %d: %w", lines[0].number, err)
	}
	return New(t.width, len(lines), t.values)
}

// readText returns the input as UTF-8 with plain line ends, spaces and signs.
func readText(r io.Reader) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxCSVBytes+1))
	if err != nil {
		return "", err
	}
	if len(data) > maxCSVBytes {
		return "", fmt.Errorf("the table is over %d MiB; save the PSF as a picture instead", maxCSVBytes>>20)
	}
	encoding := unicode.UTF8
	if len(data) >= 2 && data[1] == 0 {
		encoding = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	} else if len(data) >= 2 && data[0] == 0 {
		encoding = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(encoding.NewDecoder()), data); err != nil {
		return "", err
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\x1a", "",
		"\u00a0", " ", "\u2212", "-").Replace(string(data))
	if strings.ContainsRune(text, 0) {
		return "", errors.New("the file is not text")
	}
	return text, nil
}

type tableLine struct {
	number int
	text   string
}

var (
	comment      = regexp.MustCompile(`(^[\s"]*(#|%|//)|\s(#|//)).*`)
	startsNumber = regexp.MustCompile(`(?i)^[\s",;\[']*[-+]?([.,]?\d|nan\b|inf\b)`)
	hasWord      = regexp.MustCompile(`\pL{3}`)
	notANumber   = regexp.MustCompile(`(?i)\b(nan|inf)\b`)
	grouped      = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
)

// tableLines returns the lines from the first row of numbers on, without
// comments and empty rows.
func tableLines(text string) []tableLine {
	var lines []tableLine
	number := 0
	for line := range strings.Lines(text) {
		number++
		if line = strings.TrimSuffix(line, "\n"); strings.ContainsAny(line, "#%/") {
			line = comment.ReplaceAllString(line, "")
		}
		if strings.Trim(line, " \t,;\"") == "" || len(lines) == 0 && isTitle(line) {
			continue
		}
		if lines = append(lines, tableLine{number, line}); len(lines) > MaxSide {
			break // New refuses it
		}
	}
	return lines
}

// isTitle reports whether a line above the table is text. A line that is
// mostly numbers is a row with a fault, and must not be passed over.
func isTitle(line string) bool {
	fields := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",;\t", r) })
	if len(fields) == 1 {
		if fields = strings.Fields(line); hasWord.MatchString(line) && !notANumber.MatchString(line) {
			return true
		}
	}
	numbers := 0
	for _, field := range fields {
		if startsNumber.MatchString(field) {
			numbers++
		}
	}
	return 2*numbers < len(fields) || numbers == 1 && len(fields) == 2 && hasWord.MatchString(line)
}

// findSeparator returns ';', '\t', ',' or ' '.
func findSeparator(lines []tableLine) rune {
	for _, separator := range ";\t" {
		for _, line := range lines {
			// MATLAB ends rows with a semicolon, and indents them.
			if strings.ContainsRune(strings.Trim(line.text, "; \t"), separator) {
				return separator
			}
		}
	}
	for _, line := range lines {
		for _, field := range splitOutsideQuotes(line.text, ',') {
			if len(strings.Fields(strings.Trim(field, ` "[];`))) > 1 {
				return ' '
			}
		}
	}
	return ','
}

func splitOutsideQuotes(line string, separator rune) []string {
	var fields []string
	start, quoted := 0, false
	for i, r := range line {
		if r == '"' {
			quoted = !quoted
		} else if r == separator && !quoted {
			fields, start = append(fields, line[start:i]), i+1
		}
	}
	return append(fields, line[start:])
}

// A table collects rows of numbers.
type table struct {
	separator     rune
	width, indent int // indent counts the empty cells before each row
	values        []float64

	decimalMark rune   // the mark of the fractions so far, if any
	certain     bool   // whether one of them cannot be a whole number in groups
	doubtful    string // one that can, such as 1,234
	whole       bool   // whether a value is a whole number from 2 to 999
}

func (t *table) addRow(line string) error {
	line = strings.TrimRight(line, "; \t")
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
		value, err := t.parse(fields[i])
		if err != nil {
			return fmt.Errorf("value %d %w", i+1, err)
		}
		t.values = append(t.values, value)
	}
	if t.width == 0 {
		t.width, t.indent = len(fields)-indent, indent
	}
	if len(fields)-indent != t.width || t.width == 0 {
		return fmt.Errorf("it has %d values where the first row has %d; fill every cell, and start any title with #", len(fields)-indent, t.width)
	}
	if indent != t.indent {
		return errors.New("it starts in another column than the first row; fill every cell")
	}
	return nil
}

func (t *table) parse(field string) (float64, error) {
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
	if t.certain = t.certain || !grouped.MatchString(field); !t.certain {
		t.doubtful = field
	}
	return value, nil
}

// checkLabels refuses numbers that may not mean what they seem to.
func (t *table) checkLabels() error {
	// Among whole numbers, 1,234 may be one too. So may 1.234, in the
	// countries that separate values by semicolons.
	if t.whole && !t.certain && t.doubtful != "" && (t.decimalMark == ',' || t.separator == ';') {
		return fmt.Errorf("the table that starts here holds %q, which may be a fraction or a whole number; save it without thousands separators", t.doubtful)
	}
	if t.width < 3 || len(t.values) < 3*t.width || t.decimalMark == 0 {
		return nil
	}
	for i, v := range t.values[:t.width] {
		if v != t.values[0]+float64(i) || t.values[0] != 0 && t.values[0] != 1 {
			return nil
		}
	}
	return errors.New("it looks like column numbers; remove it, or start it with #")
}
