package blur

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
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
// The text is UTF-8, or UTF-16 with a byte order mark. Values are separated by
// commas, semicolons, tabs or spaces; with the last three, a decimal comma is
// understood. Empty rows, comments (#, % or //) and lines of text above the table
// are passed over. Whatever could be read in two ways is an error that names its line.
func ReadCSV(r io.Reader) (PSF, error) {
	text, err := readText(r)
	if err != nil {
		return PSF{}, err
	}
	if (&fieldParser{rest: text}).findStart() {
		return PSF{}, errors.New("it holds a blur that varies over the frame, not one PSF")
	}
	lines := tableLines(text)
	if len(lines) == 0 {
		return PSF{}, errors.New("there is no row of numbers")
	}
	t := table{separator: findSeparator(lines), firstLine: lines[0].number}
	for _, line := range lines {
		if err := t.addRow(line); err != nil {
			return PSF{}, fmt.Errorf("line %d: %w", line.number, err)
		}
	}
	if err := t.checkMarks(); err != nil {
		return PSF{}, err
	}
	if err := t.checkLabels(); err != nil {
		return PSF{}, fmt.Errorf("line %d: %w", t.firstLine, err)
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
	if err := checkOutline(data); err != nil {
		return "", err
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), data); err != nil {
		return "", err
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\x1a", "",
		"\u00a0", " ", "\u2212", "-").Replace(string(data))
	if strings.ContainsRune(text, 0) {
		return "", errors.New("the file is not text, or is UTF-16 without a byte order mark; save it as UTF-8")
	}
	return text, nil
}

// checkOutline refuses at once what is far from the shape of a PSF, such as a log or a list.
func checkOutline(data []byte) error {
	const longestLine, mostLines, mostValues = 64 * MaxSide, 1 << 19, 1 << 23
	lineEnd := []byte{'\n'}
	if !bytes.Contains(data, lineEnd) {
		lineEnd[0] = '\r'
	}
	if lines := bytes.Count(data, lineEnd); lines > mostLines {
		return fmt.Errorf("it has %d lines, which is too many for a PSF", lines)
	}
	number := 0
	for line := range bytes.SplitSeq(data, lineEnd) {
		if number++; len(line) > longestLine {
			return fmt.Errorf("line %d is too long for a row of a PSF, which has at most %d values", number, MaxSide)
		}
	}
	if bytes.Count(data, []byte{','})+bytes.Count(data, []byte{';'})+bytes.Count(data, []byte{'\t'}) > mostValues {
		return errors.New("it has over 8 million values; save so large a PSF as a picture instead")
	}
	return nil
}

// maxTitles limits the lines of text above a table.
const maxTitles = 1000

type tableLine struct {
	number int
	text   string
}

var (
	comment      = regexp.MustCompile(`(^[\s"]*(#|%|//)|\s(#|//)).*`)
	startsNumber = regexp.MustCompile(`(?i)^[\s",;\[']*[-+]?([.,]?\d|nan\b|inf\b)`)
	// Spreadsheets write #DIV/0!, #NAME? or #N/A, in their own language, for a formula that failed.
	failedCell = regexp.MustCompile(`(^|[\s",;])#[¡¿]?(\p{Lu}[\p{Lu}/0]+[!?]|N/[AD]|NV)("|\s*([,;\t]|$)| +[-.#\d])`)
	hasWord    = regexp.MustCompile(`\pL{3}`)
	onlyNumber = regexp.MustCompile(`(?i)^[-+]?([.\d]+(e[-+]?\d+)?|nan|inf)$`)
)

// tableLines returns the lines from the first row of numbers on, without
// comments and empty rows.
func tableLines(text string) []tableLine {
	var lines []tableLine
	number := 0
	for line := range strings.Lines(text) {
		if number++; number > maxTitles && lines == nil {
			break
		}
		if line = strings.TrimSuffix(line, "\n"); strings.ContainsAny(line, "#%/") {
			line = withoutComment(line)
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

func withoutComment(line string) string {
	at := comment.FindStringIndex(line)
	if at == nil {
		return line
	}
	if cell := failedCell.FindStringIndex(strings.TrimLeft(line[at[0]:], " \t\"")); cell != nil && cell[0] == 0 {
		return line
	}
	return line[:at[0]]
}

// isTitle reports whether a line above the table is text. A line that is
// mostly numbers is a row with a fault, and must not be passed over.
func isTitle(line string) bool {
	if failedCell.MatchString(line) || strings.Count(line, "[") > strings.Count(line, "]") {
		return false
	}
	fields, isNumber := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",;\t", r) }), startsNumber
	if len(fields) == 1 {
		if fields = strings.Fields(line); hasWord.MatchString(line) {
			isNumber = onlyNumber // titles hold sizes and dates
		}
	}
	numbers := 0
	for _, field := range fields {
		if isNumber.MatchString(field) {
			numbers++
		}
	}
	return 2*numbers < len(fields) || 2*numbers == len(fields) && hasWord.MatchString(line) && (numbers == 1 || isNumber == onlyNumber)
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
