// Package sweep reads studies from TOML files and writes their reports.
package sweep

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/study"
)

const (
	defaultSeeds  = 10
	defaultTraces = 10
	// maxTraces bounds the traces that a study keeps unless it asks for more.
	maxTraces = 2000
)

var (
	studyKeys  = []string{"name", "seeds", "first_seed", "success", "traces", "solvers", "starts", "problem", "budget", "solver"}
	budgetKeys = []string{"iterations", "applications", "seconds", "tolerance"}
)

// homeOf returns the part of a file that a key belongs to, or "".
func homeOf(key string) string {
	switch {
	case slices.Contains(studyKeys, key):
		return "at the top, before any [table]"
	case slices.Contains(budgetKeys, key):
		return "under [budget]"
	case slices.Contains(problemKeys(), key):
		return "under [problem]"
	}
	return ""
}

// Parse returns the study that text describes. Path names the file in messages,
// and the names of files in it are relative to its folder.
func Parse(path, text string) (study.Study, error) {
	root, err := parse(path, text)
	if err != nil {
		return study.Study{}, err
	}
	root.allow("at the top", studyKeys)
	s := study.Study{
		Name:      cmp.Or(root.get("name").text(), strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))),
		Seeds:     cmp.Or(root.get("seeds").count(1, study.MaxTrials), defaultSeeds),
		FirstSeed: uint64(root.get("first_seed").count(0, 1e15)),
		Success:   root.get("success").number(1e-300, 1e300),
		Traces:    root.get("traces").count(0, study.MaxTrials),
	}
	recipes := readProblem(root.get("problem"), filepath.Dir(path))
	limits := readBudget(root.get("budget"), &s)
	s.Axes = append(recipes.axes, s.Axes...)
	s.Problem = func(at study.Point, seed uint64) (study.Instance, error) {
		in, err := recipes.at(at).instance(seed)
		for axis, options := range limits {
			in.Options = append(in.Options, options[at[axis]])
		}
		return in, err
	}
	s.Solvers = readSolvers(root)
	s.Starts = readStarts(root.get("starts"))
	if root.get("starts").given() && root.get("problem").get("angle").given() {
		root.get("starts").fail("starts and the problem's angle both say where to start: leave one out")
	}
	if !root.get("traces").given() {
		cases := float64(len(s.Solvers) * max(len(s.Starts), 1))
		for _, axis := range s.Axes {
			cases *= float64(len(axis.Values))
		}
		s.Traces = int(min(defaultTraces, math.Ceil(maxTraces/cases)))
	}
	return s, root.doc.err
}

// readBudget gives s an option for each single limit and an axis for each list.
// It returns the options for the values of those axes.
func readBudget(table value, s *study.Study) map[string]map[string]prlib.Option {
	table.allow("in [budget]", budgetKeys)
	limits := map[string]map[string]prlib.Option{}
	for _, key := range budgetKeys {
		v := table.get(key)
		if !v.isList() {
			if v.given() {
				s.Options = append(s.Options, limit(v))
			}
			continue
		}
		name := "budget_" + key
		limits[name] = map[string]prlib.Option{}
		s.Axes = append(s.Axes, readAxis(name, v, func(entry value) string {
			limits[name][label(entry)] = limit(entry)
			return label(entry)
		}))
	}
	return limits
}

// limit returns the option for a value whose key is one of budgetKeys.
func limit(v value) prlib.Option {
	switch v.key {
	case "iterations":
		return prlib.Iterations(v.count(0, 1e9))
	case "applications":
		return prlib.Applications(v.count(1, 1e12))
	case "seconds":
		return prlib.Seconds(v.number(1e-6, 1e7))
	}
	return prlib.Tolerance(v.number(0, 1))
}

// readAxis makes an axis of a value or a list, with read giving the text of each entry.
func readAxis(name string, v value, read func(value) string) study.Axis {
	axis := study.Axis{Name: name}
	for _, entry := range v.each() {
		text := read(entry)
		if slices.Contains(axis.Values, text) {
			v.fail("%s lists %s twice: give each value once", v.key, text)
		}
		axis.Values = append(axis.Values, text)
	}
	return axis
}

// label writes a value as the results do, so that 2 and 2.0 are the same.
func label(v value) string {
	if x, ok := v.raw.(float64); ok {
		return study.Over("", x).Values[0]
	}
	return fmt.Sprint(v.raw)
}

func readStarts(list value) []prlib.Initializer {
	var starts []prlib.Initializer
	readAxis("", list, func(v value) string {
		start, name := readStart(v)
		starts = append(starts, start)
		return name
	})
	return starts
}

// readStart returns nil for the solver's own start.
func readStart(v value) (prlib.Initializer, string) {
	v.key = "start"
	name := v.choice(append(initial.Names(), "default")...)
	if name == "default" {
		return nil, name
	}
	start, err := initial.ByName(name)
	if err != nil {
		v.fail("%w", err)
	}
	return start, name
}
