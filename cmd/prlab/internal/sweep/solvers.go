package sweep

import (
	"cmp"
	"encoding"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/solver"
	"example.com/prlab/prlib/study"
)

// maxVariants bounds the solvers that the lists in one [[solver]] table multiply into.
const maxVariants = 1000

var solverKeys = append([]string{"name", "label", "start"}, budgetKeys...)

// variant is a solver with one choice from each list of settings.
type variant struct {
	label   string
	solver  prlib.Solver
	options []prlib.Option
}

// readSolvers reads the list of names and then the [[solver]] tables.
func readSolvers(root value) []prlib.Solver {
	var solvers []prlib.Solver
	for _, v := range append(root.get("solvers").each(), root.get("solver").each()...) {
		for _, s := range readVariants(v) {
			if slices.ContainsFunc(solvers, func(other prlib.Solver) bool { return other.Name() == s.label }) {
				v.fail("two solvers are called %q: list it once, or give one a label", s.label)
			}
			solvers = append(solvers, study.Label(s.label, s.solver, s.options...))
		}
	}
	if len(solvers) == 0 {
		root.fail(`the study has no solvers: add a line like solvers = ["auto"] at the top`)
	}
	return solvers
}

func readVariants(table value) []variant {
	if _, isTable := table.raw.(map[string]any); !isTable {
		if s := readSolver(table); s != nil {
			return []variant{{label: s.Name(), solver: s}}
		}
		return nil
	}
	if !table.get("name").given() {
		for _, key := range table.keys() {
			if nearest(key, solverKeys) == "name" && editDistance(strings.ToLower(key), "name") <= 2 {
				table.get(key).fail(`unknown key %q for a solver: the nearest is "name"`, key)
			}
		}
		table.fail(`this solver has no name: add a line like name = "hio"`)
		return nil
	}
	base := readSolver(table.get("name"))
	if base == nil {
		return nil
	}
	table.allow("for solver "+base.Name(), slices.Concat(solverKeys, settingKeys(base)))
	own := table.get("label").text()
	variants := []variant{{label: cmp.Or(own, base.Name()), solver: base}}
	for _, key := range slices.Sorted(slices.Values(table.keys())) {
		if key == "name" || key == "label" || table.doc.err != nil {
			continue
		}
		v := table.get(key)
		if len(variants)*len(v.each()) > maxVariants {
			v.fail("this solver's lists make over %d variants: shorten them", maxVariants)
			break
		}
		var product []variant
		for _, s := range variants {
			for _, choice := range v.each() {
				product = append(product, s.with(choice, own == "" || v.isList()))
			}
		}
		variants = product
	}
	return variants
}

func readSolver(name value) prlib.Solver {
	if name.key = "solver"; !strings.ContainsAny(name.text(), "*+(") {
		name.choice(solver.Names()...)
	}
	s, err := solver.ByName(name.text(), solver.Settings{})
	if err != nil {
		name.fail("%w", err)
		return nil
	}
	return s
}

func (s variant) with(setting value, labelled bool) variant {
	if labelled {
		s.label += fmt.Sprintf(", %s=%s", setting.key, label(setting))
	}
	switch s.options = slices.Clip(s.options); {
	case setting.key == "start":
		start, _ := readStart(setting)
		s.options = append(s.options, prlib.Start(start))
	case slices.Contains(budgetKeys, setting.key):
		s.options = append(s.options, limit(setting))
	default:
		s.solver = configure(s.solver, setting)
	}
	return s
}

var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)

// settings returns the fields of a solver that a file can set, by their keys:
// MaxStep is max_step.
func settings(s prlib.Solver) (keys []string, fields []reflect.StructField) {
	t := reflect.TypeOf(s)
	if t.Kind() != reflect.Struct {
		return nil, nil
	}
	for _, f := range reflect.VisibleFields(t) {
		if kind := f.Type.Kind(); f.IsExported() && (reflect.Bool <= kind && kind <= reflect.Uint64 || kind == reflect.Float64 || kind == reflect.String) {
			keys, fields = append(keys, strings.ToLower(wordStart.ReplaceAllString(f.Name, "${1}_$2"))), append(fields, f)
		}
	}
	return keys, fields
}

// settingKeys returns the keys of a solver's settings, or of those of any stage of a chain.
func settingKeys(s prlib.Solver) []string {
	keys, _ := settings(s)
	chain, _ := s.(solver.Chain)
	for _, stage := range chain {
		keys = append(keys, settingKeys(stage.Solver)...)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// configure returns s with a setting made, in every stage that has it.
func configure(s prlib.Solver, setting value) prlib.Solver {
	if chain, ok := s.(solver.Chain); ok {
		chain = slices.Clone(chain)
		for i := range chain {
			chain[i].Solver = configure(chain[i].Solver, setting)
		}
		return chain
	}
	keys, fields := settings(s)
	i := slices.Index(keys, setting.key)
	if i < 0 {
		return s
	}
	changed := reflect.New(reflect.TypeOf(s)).Elem()
	changed.Set(reflect.ValueOf(s))
	assign(changed.FieldByIndex(fields[i].Index), setting)
	return changed.Interface().(prlib.Solver)
}

func assign(field reflect.Value, v value) {
	if reader, ok := field.Addr().Interface().(encoding.TextUnmarshaler); ok {
		if err := reader.UnmarshalText([]byte(v.text())); err != nil {
			v.fail("%s: %w", v.key, err)
		}
		return
	}
	switch words := enumeration(field.Type()); {
	case len(words) > 0:
		field.SetInt(int64(max(slices.Index(words, v.choice(words...)), 0)))
	case field.CanInt():
		field.SetInt(int64(v.count(-1e9, 1e9)))
	case field.CanUint():
		field.SetUint(uint64(v.count(0, 1e15)))
	case field.CanFloat():
		field.SetFloat(v.number(math.Inf(-1), math.Inf(1)))
	case field.Kind() == reflect.Bool:
		field.SetBool(as[bool](v, "true or false"))
	default:
		field.SetString(v.text())
	}
}

// enumeration returns the names of the constants 0, 1, ... of an integer type
// whose String method, like those of stringer, writes any other with its number.
func enumeration(t reflect.Type) (words []string) {
	v := reflect.New(t).Elem()
	for i := 0; v.CanInt() && t.Implements(reflect.TypeFor[fmt.Stringer]()) && i < 64; i++ {
		v.SetInt(int64(i))
		word := strings.ToLower(fmt.Sprint(v.Interface()))
		if word == "" || strings.ContainsAny(word, "(%") || strings.Contains(word, fmt.Sprint(i)) || slices.Contains(words, word) {
			break
		}
		words = append(words, word)
	}
	return words
}
