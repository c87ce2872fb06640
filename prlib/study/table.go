package study

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"example.com/prlab/internal/atomicfile"
	"example.com/prlab/prlib"
)

// column is a column of the results. Those of measured values have a number,
// which is NaN where there is none.
type column struct {
	name   string
	text   func(*Trial) string
	number func(*Trial) float64
}

func measured(name string, number func(*Trial) float64) column {
	return column{name, func(t *Trial) string { return formatNumber(number(t)) }, number}
}

func formatNumber(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return format(v)
}

// effort is a measure of the work that a run has done.
type effort struct {
	name string
	of   func(prlib.Record) float64
}

var efforts = []effort{
	{"iterations", func(r prlib.Record) float64 { return float64(r.Iteration) }},
	{"applications", func(r prlib.Record) float64 { return float64(r.Applications) }},
	{"seconds", func(r prlib.Record) float64 { return r.Seconds }},
}

func columns(axes []Axis) []column {
	var list []column
	for _, axis := range axes {
		list = append(list, column{name: axis.Name, text: func(t *Trial) string { return t.At[axis.Name] }})
	}
	list = append(list,
		column{name: "solver", text: func(t *Trial) string { return t.Solver }},
		column{name: "start", text: func(t *Trial) string { return t.Start }},
		column{name: "seed", text: func(t *Trial) string { return strconv.FormatUint(t.Seed, 10) }},
		column{name: "status", text: func(t *Trial) string { return t.Status.String() }},
		measured("success", func(t *Trial) float64 {
			if t.Success {
				return 1
			}
			return 0
		}),
		measured("error", func(t *Trial) float64 { return t.NRMSE }),
		measured("residual", func(t *Trial) float64 { return t.Residual }),
		measured("cost", func(t *Trial) float64 { return t.Cost }),
	)
	for _, e := range efforts {
		list = append(list, measured(e.name, func(t *Trial) float64 { return e.of(t.Record) }))
	}
	for _, e := range efforts {
		list = append(list, measured(e.name+"_to_success", func(t *Trial) float64 {
			if !t.Success {
				return math.NaN()
			}
			return e.of(t.Reached)
		}))
	}
	return append(list, column{name: "message", text: func(t *Trial) string { return t.Message }})
}

func (r Results) column(name string) (column, error) {
	var known []string
	for _, c := range columns(r.Axes) {
		if c.name == name {
			return c, nil
		}
		known = append(known, c.name)
	}
	return column{}, fmt.Errorf("the results have no column %q: they have %s", name, strings.Join(known, ", "))
}

// rows yields the header and then each trial, in a new slice.
func (r Results) rows(yield func([]string) bool) {
	list := columns(r.Axes)
	for i := -1; i < len(r.Trials); i++ {
		row := make([]string, len(list))
		for j, c := range list {
			if row[j] = c.name; i >= 0 {
				row[j] = c.text(&r.Trials[i])
			}
		}
		if !yield(row) {
			return
		}
	}
}

// Records returns a header and a row for each trial, as encoding/csv and gota's
// LoadRecords take them. Numbers read back exactly, and a missing one is empty.
//
// The columns are the axes, then solver, start, seed, status, success (0 or 1),
// error, residual, cost, iterations, applications, seconds, iterations_to_success,
// applications_to_success, seconds_to_success and message.
func (r Results) Records() [][]string {
	records := make([][]string, 0, len(r.Trials)+1)
	for row := range r.rows {
		records = append(records, row)
	}
	return records
}

func (r Results) writeCSV(path string) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		out := csv.NewWriter(w)
		for row := range r.rows {
			for j, cell := range row {
				row[j] = inert(cell)
			}
			if err := out.Write(row); err != nil {
				return err
			}
		}
		out.Flush()
		return out.Error()
	})
}

// inert puts an apostrophe before text that a spreadsheet would run as a formula.
func inert(cell string) string {
	if text := strings.TrimSpace(cell); text != "" && strings.ContainsRune("=+-@", rune(text[0])) {
		if _, err := strconv.ParseFloat(text, 64); err != nil {
			return "'" + cell
		}
	}
	return cell
}
