package arrayio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var missingValues = []string{"nan", "-nan", "+nan", "-nan(ind)", "na", "n/a", "#n/a", "#nv", "null", "none", "#num!", "#div/0!", "#value!"}

func isMissing(cell string) bool {
	return slices.ContainsFunc(missingValues, func(word string) bool { return strings.EqualFold(cell, word) })
}

// isText reports whether a cell is no number, whichever the decimal mark.
func isText(cell string) bool {
	_, _, withPoint := parseCell(cell, '.')
	if withPoint {
		return false
	}
	_, _, withComma := parseCell(cell, ',')
	return !withComma
}

// grouped matches numbers with separators between thousands, by decimal mark.
var grouped = map[byte]*regexp.Regexp{
	'.': regexp.MustCompile(`^([-+]?[1-9]\d{0,2}(?:[,'’ \x{a0}\x{2009}\x{202f}]\d{3})+)(\.\d*)?$`),
	',': regexp.MustCompile(`^([-+]?[1-9]\d{0,2}(?:[.'’ \x{a0}\x{2009}\x{202f}]\d{3})+)(,\d*)?$`),
}

var (
	fortranExponent = strings.NewReplacer("D", "e", "d", "e")
	imaginaryUnit   = strings.NewReplacer("j", "i", "J", "i", "+-", "-", " + ", "+", " - ", "-")
)

// parseCell reads a real or complex number. An empty cell is NaN.
func parseCell(cell string, decimal byte) (v complex128, isComplex, ok bool) {
	if strings.ContainsAny(cell, "_xX") { // Go's syntax allows more than tables mean
		return 0, false, false
	}
	number := cell
	if decimal == ',' {
		number = strings.ReplaceAll(strings.ReplaceAll(cell, ".", "?"), ",", ".")
	}
	x, err := strconv.ParseFloat(number, 64)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return complex(x, 0), false, true
	}
	switch {
	case cell == "" || isMissing(cell):
		return complex(math.NaN(), 0), false, true
	case strings.EqualFold(cell, "true"):
		return 1, false, true
	case strings.EqualFold(cell, "false"):
		return 0, false, true
	}
	if m := grouped[decimal].FindStringSubmatch(cell); m != nil {
		number = string(filter([]byte(m[1]), func(c byte) bool { return c == '-' || c >= '0' && c <= '9' })) + strings.Replace(m[2], ",", ".", 1)
	}
	if x, err = strconv.ParseFloat(fortranExponent.Replace(number), 64); err == nil {
		return complex(x, 0), false, true
	}
	v, err = strconv.ParseComplex(imaginaryUnit.Replace(number), 128)
	// Accountants write (2) for −2, so brackets need an imaginary part.
	return v, true, err == nil && strings.ContainsAny(number, "ijJ")
}

// findDecimalMark looks for a number that only one mark explains, as "1,234" is explained by both.
func findDecimalMark(rows []textRow, separator rune) (byte, error) {
	var doubtful string
	var line int
	whole := false
	for _, r := range rows {
		for _, cell := range r.cells {
			if !strings.ContainsAny(cell, ".,") {
				whole = whole || strings.ContainsAny(cell, digits)
				continue
			}
			_, _, withPoint := parseCell(cell, '.')
			_, _, withComma := parseCell(cell, ',')
			switch {
			case withPoint && !withComma:
				return '.', nil
			case withComma && !withPoint:
				return ',', nil
			case withPoint && (doubtful == "" || strings.Contains(cell, ",")):
				doubtful, line = cell, r.line
			}
		}
	}
	// Semicolons come from places that write 1,234 for a fraction and 1.234 for a thousand.
	switch comma := strings.Contains(doubtful, ","); {
	case doubtful == "", !comma && (separator != ';' || !whole):
		return '.', nil
	case comma && separator == ';' && !whole:
		return ',', nil
	}
	return 0, fmt.Errorf("line %d: %q is ambiguous, with a decimal mark or a thousands separator: save without thousands separators, or with more or fewer than three decimals", line, doubtful)
}

// writeText writes the shortest digits that read back as the same float64.
func writeText(w io.Writer, d *Dataset, separator byte) error {
	if len(d.Shape) > 2 {
		return fmt.Errorf("a table holds one or two axes, not shape %v: write .npy, .mat, .tif or .cxi", d.Shape)
	}
	columns, at := max(d.Shape[1:].Len(), 1), d.values()
	// Whole numbers could be taken for column numbers, or two of them for a decimal comma.
	pointed := columns == 2 || (at(0) == 0 || at(0) == 1) && (columns == 1 || at(1) == at(0)+1)
	var b []byte
	for i := range d.Shape.Len() {
		switch v := at(i); {
		case d.Type.IsInteger() && math.Abs(real(v)) >= 1<<53:
			return errors.New("integers of 2⁵³ and more would be rounded when read from text: write .npy, .mat, .tif or .cxi")
		case d.Type.IsComplex():
			b = appendNumber(b[:0], real(v))
			if !math.Signbit(imag(v)) || math.IsNaN(imag(v)) {
				b = append(b, '+')
			}
			b = append(appendNumber(b, imag(v)), 'j')
		default:
			if b = appendNumber(b[:0], real(v)); pointed && i < columns && !strings.ContainsAny(string(b), ".en") {
				b = append(b, ".0"...)
			}
		}
		end := separator
		if (i+1)%columns == 0 {
			end = '\n'
		}
		if _, err := w.Write(append(b, end)); err != nil {
			return err
		}
	}
	return nil
}

func appendNumber(b []byte, v float64) []byte {
	switch {
	case math.IsNaN(v):
		return append(b, "nan"...)
	case math.IsInf(v, 1):
		return append(b, "inf"...)
	case math.IsInf(v, -1):
		return append(b, "-inf"...)
	case v == math.Trunc(v) && math.Abs(v) < 1<<53:
		return strconv.AppendFloat(b, v, 'f', 0, 64)
	}
	return strconv.AppendFloat(b, v, 'g', -1, 64)
}
