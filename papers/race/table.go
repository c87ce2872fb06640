package race

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/prlab/papers"
	"example.com/prlab/prlib/show"
)

// A Trial returns the rows of one seed.
type Trial = func(ctx context.Context, seed uint64) (show.Rows, error)

// OnOtherSeeds moves a trial that chooses settings to seeds on which no claim rests.
func OnOtherSeeds(trial Trial) Trial {
	return func(ctx context.Context, seed uint64) (show.Rows, error) { return trial(ctx, 1000+seed) }
}

// Best keeps, of each method, the setting with the least median seconds in the
// rows of tuning, or among those that never arrive the least gap. The methods keep their order.
func Best(entries []Entry, tuning papers.Table) ([]Entry, error) {
	var best []Entry
	median := func(e Entry, column string) float64 {
		return papers.Median(tuning.Where("method", e.Method).Where("setting", e.Setting).Floats(column)).Value
	}
	for _, e := range entries {
		i := slices.IndexFunc(best, func(b Entry) bool { return b.Method == e.Method })
		if i < 0 {
			best = append(best, e)
			continue
		}
		for _, untried := range []Entry{e, best[i]} {
			if tuning.Where("method", e.Method).Where("setting", untried.Setting).Trials() == 0 {
				return nil, fmt.Errorf("%s has not been tried at %q: complete the experiment \"tuning\" first, with -only tuning", e.Method, untried.Setting)
			}
		}
		if cmp.Or(cmp.Compare(median(e, "seconds"), median(best[i], "seconds")), cmp.Compare(median(e, "gap"), median(best[i], "gap"))) < 0 {
			best[i] = e
		}
	}
	return best, nil
}

// Ratios returns a column of one method over that of another, race by race.
// For the work to arrive, which some runs lack, use [Compare].
func Ratios(t papers.Table, column, method, other string) []float64 {
	return papers.Ratios(t.Where("method", method).Floats(column), t.Where("method", other).Floats(column))
}

// label names a value in a column. A number does not speak for itself.
func label(column, value string) string {
	if _, err := strconv.ParseFloat(value, 64); err != nil {
		return value
	}
	return column + " = " + value
}

// Grid returns a table with a row for each value in column down, and a column for each in across.
func Grid(t papers.Table, down, across string, cell func(column papers.Table, row string) string) show.Rows {
	rows := show.Rows{{down}}
	for _, level := range t.Levels(across) {
		rows[0] = append(rows[0], label(across, level))
	}
	for _, name := range t.Levels(down) {
		row := []any{name}
		for _, level := range t.Levels(across) {
			text := ""
			if column := t.Where(across, level); column.Where(down, name).Trials() > 0 {
				text = cell(column, name)
			}
			row = append(row, text)
		}
		rows.Add(row...)
	}
	return rows
}

// Work returns a [Grid] of the methods, with the medians of the seconds and applications to arrive.
// Where half of a method's runs were cut off, it gives the seconds that those exceed.
func Work(t papers.Table, across string) show.Rows {
	return Grid(t, "method", across, func(column papers.Table, method string) string {
		of := column.Where("method", method)
		median := func(column string) float64 { return papers.Median(of.Floats(column)).Value }
		var text string
		switch {
		case math.IsInf(median(least+"seconds"), 1):
			text = never
		case math.IsInf(median("seconds"), 1):
			text = "over " + milliseconds(median(least+"seconds"))
		default:
			text = milliseconds(median("seconds")) + ", " + papers.Number(median("applications"))
		}
		if setting := strings.Join(of.Levels("setting"), ", "); setting != "" {
			text += " (" + setting + ")"
		}
		return text
	})
}

func milliseconds(seconds float64) string { return papers.Number(1e3*seconds) + " ms" }
