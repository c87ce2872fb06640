// Package table formats records, a header row followed by data rows, for reading.
package table

import (
	"fmt"
	"html"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
)

// digits is how many significant digits a fraction shows.
const digits = 4

// Check returns an error unless there is a header and every row is as long.
func Check(records [][]string) error {
	if len(records) == 0 || len(records[0]) == 0 {
		return fmt.Errorf("the table has no columns: its first row must name them")
	}
	for i, row := range records[1:] {
		if len(row) != len(records[0]) {
			return fmt.Errorf("row %d of the table has %d values for %d columns", i+1, len(row), len(records[0]))
		}
	}
	return nil
}

// HTML returns a table of at most limit rows, taken from both ends. Numbers
// are rounded for the eye, and keep every digit in their title attribute.
func HTML(records [][]string, limit int) string {
	numeric := numericColumns(records)
	var b strings.Builder
	row := func(tag string, cells []string) {
		b.WriteString("<tr>")
		for j, cell := range cells {
			align, title, shown := "left", "", cell
			if numeric[j] {
				align = "right"
			}
			if numeric[j] && tag == "td" {
				shown = Round(cell)
			}
			if shown != cell {
				title = ` title="` + html.EscapeString(cell) + `"`
			}
			fmt.Fprintf(&b, `<%s style="text-align:%s"%s>%s</%[1]s>`, tag, align, title, html.EscapeString(shown))
		}
		b.WriteString("</tr>\n")
	}
	b.WriteString("<table>\n<thead>")
	row("th", records[0])
	b.WriteString("</thead>\n<tbody>\n")
	rows, note := ends(records[1:], limit)
	for _, cells := range rows {
		row("td", cells)
	}
	b.WriteString("</tbody>\n")
	if note != "" {
		fmt.Fprintf(&b, `<tfoot><tr><td colspan="%d" style="text-align:left">%s</td></tr></tfoot>`, len(numeric), note)
	}
	return b.String() + "</table>"
}

// Text returns the same table as HTML does, in aligned columns.
func Text(records [][]string, limit int) string {
	numeric := numericColumns(records)
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, strings.Join(records[0], "\t"))
	rows, note := ends(records[1:], limit)
	for _, row := range rows {
		cells := make([]string, len(row))
		for j, cell := range row {
			if cells[j] = cell; numeric[j] {
				cells[j] = Round(cell)
			}
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	_ = w.Flush() // A strings.Builder cannot fail.
	if note != "" {
		fmt.Fprintln(&b, note)
	}
	return b.String()
}

// Round shortens a number to four significant digits. It keeps all digits
// before the point, so counts and seeds stay exact, writes infinity as ∞, and leaves other text alone.
func Round(cell string) string {
	v, err := strconv.ParseFloat(cell, 64)
	switch size := math.Abs(v); {
	case err == nil && math.IsInf(v, 1):
		return "∞"
	case err == nil && math.IsInf(v, -1):
		return "-∞"
	case err != nil || !strings.ContainsAny(cell, ".eE"):
		return cell
	case size >= 1000 && size < 1e9:
		return strconv.FormatFloat(v, 'f', 0, 64)
	default:
		return strconv.FormatFloat(v, 'g', digits, 64)
	}
}

// ends returns the first and last of too many rows, and a note that says so.
func ends(rows [][]string, limit int) ([][]string, string) {
	if len(rows) <= limit {
		return rows, ""
	}
	half := limit / 2
	return append(rows[:half:half], rows[len(rows)-half:]...),
		fmt.Sprintf("The first and last %d of %d rows.", half, len(rows))
}

// numericColumns marks the columns in which most filled cells are numbers.
func numericColumns(records [][]string) []bool {
	numeric := make([]bool, len(records[0]))
	for j := range numeric {
		lead := 0
		for _, row := range records[1:] {
			if _, err := strconv.ParseFloat(row[j], 64); err == nil {
				lead++
			} else if row[j] != "" {
				lead--
			}
		}
		numeric[j] = lead >= 0
	}
	return numeric
}
