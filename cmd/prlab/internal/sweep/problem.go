package sweep

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/study"
)

// The operators that a file can name.
const (
	gaussianMatrix = "gaussian"
	uniformMatrix  = "uniform"
	givenMatrix    = "matrix"
	phaseMasks     = "phase-masks"
	binaryMasks    = "binary-masks"
	farField       = "far-field"
)

var (
	operators = []string{gaussianMatrix, uniformMatrix, givenMatrix, phaseMasks, binaryMasks, farField}
	pictures  = []string{"astronaut", "camera", "cell", "hubble"}
)

// parameter is a key of the [problem] table.
type parameter struct {
	key string
	// read checks a value, and returns a function that puts it in a recipe.
	read func(value) func(*recipe)
	// Only these operators, if any are listed, have a use for it. They need it if it is required.
	operators []string
	required  bool
	// with names a key that must be given too.
	with string
}

// into joins a reader of values to the field that takes them.
func into[T any](read func(value) T, set func(*recipe, T)) func(value) func(*recipe) {
	return func(v value) func(*recipe) {
		t := read(v)
		return func(r *recipe) { set(r, t) }
	}
}

func oneOf(words ...string) func(value) string {
	return func(v value) string { return v.choice(words...) }
}

func between(low, high float64) func(value) float64 {
	return func(v value) float64 { return v.number(low, high) }
}

func counting(low, high int) func(value) int {
	return func(v value) int { return v.count(low, high) }
}

// parameters lists the keys in the order of their columns. Files are relative to dir.
func parameters(dir string) []parameter {
	array := func(v value) prlib.Complex { return readArray(v, dir) }
	object := func(v value) func(*recipe) {
		if isFile(v) {
			return into(array, func(r *recipe, a prlib.Complex) { r.array = a })(v)
		}
		return into(oneOf(append([]string{"random", "random-real"}, pictures...)...), func(r *recipe, name string) { r.object = name })(v)
	}
	random, masked := []string{gaussianMatrix, uniformMatrix}, []string{phaseMasks, binaryMasks}
	return []parameter{
		{key: "operator", required: true, read: into(oneOf(operators...), func(r *recipe, name string) { r.operator = name })},
		{key: "matrix", operators: []string{givenMatrix}, required: true, read: into(array, func(r *recipe, a prlib.Complex) { r.matrix = a })},
		{key: "object", read: object},
		{key: "phase", read: into(oneOf(append([]string{"none"}, pictures...)...), func(r *recipe, name string) { r.phase = name })},
		{key: "size", read: into(readShape, func(r *recipe, s prlib.Shape) { r.size = s })},
		{key: "ratio", operators: random, required: true, read: into(between(0.01, 1e6), func(r *recipe, x float64) { r.ratio = x })},
		{key: "masks", operators: masked, required: true, read: into(counting(1, 1e4), func(r *recipe, n int) { r.masks = n })},
		{key: "oversampling", operators: append(masked, farField), read: into(between(1, 100), func(r *recipe, x float64) { r.oversampling = x })},
		{key: "margin", operators: []string{farField}, read: into(counting(0, 1e4), func(r *recipe, n int) { r.margin = n })},
		{key: "photons", read: into(between(1e-9, 1e15), func(r *recipe, x float64) { r.photons = x })},
		{key: "background", with: "photons", read: into(between(0, 1e15), func(r *recipe, x float64) { r.background = x })},
		{key: "snr", read: into(between(-100, 400), func(r *recipe, x float64) { r.snr = &x })},
		{key: "noise", with: "snr", read: into(oneOf("intensity", "amplitude"), func(r *recipe, name string) { r.noise = name })},
		{key: "loss", read: into(oneOf("poisson", "gaussian", "amplitude"), func(r *recipe, name string) { r.loss = name })},
		{key: "constraint", read: into(oneOf("none", "real", "nonnegative"), func(r *recipe, name string) { r.constraint = name })},
		{key: "tv", read: into(readTV, func(r *recipe, tv *prior.Sparsity) { r.tv = tv })},
		{key: "huber", with: "tv", read: into(between(0, 1e15), func(r *recipe, x float64) { r.huber = &x })},
		{key: "angle", read: into(between(0, 90), func(r *recipe, x float64) { r.angle = &x })},
	}
}

func problemKeys() (keys []string) {
	for _, p := range parameters("") {
		keys = append(keys, p.key)
	}
	return keys
}

// recipes is the [problem] table. Every key in it is an axis, even with a single
// value, so the results say in full what was solved.
type recipes struct {
	axes []study.Axis
	// setters has a function for each axis and value.
	setters []map[string]func(*recipe)
}

func (rs recipes) at(p study.Point) *recipe {
	r := &recipe{object: "random", phase: "none"}
	for i, axis := range rs.axes {
		rs.setters[i][p[axis.Name]](r)
	}
	return r
}

func readProblem(table value, dir string) recipes {
	table.allow("in [problem]", problemKeys())
	var rs recipes
	var chosen []string
	for _, v := range table.get("operator").each() {
		chosen = append(chosen, v.choice(operators...))
	}
	for _, p := range parameters(dir) {
		v := table.get(p.key)
		used := p.operators == nil || slices.ContainsFunc(chosen, func(o string) bool { return slices.Contains(p.operators, o) })
		switch {
		case !v.given():
			if p.required && used {
				v.fail("[problem] needs a value for %s", p.key)
			}
			continue
		case !used:
			v.fail("%s has no meaning for the operator %s: it is for %s", p.key, strings.Join(chosen, " or "), strings.Join(p.operators, " and "))
		case p.with != "" && !table.get(p.with).given():
			v.fail("%s has no meaning without %s: add that, or leave this out", p.key, p.with)
		}
		setters := map[string]func(*recipe){}
		axis := readAxis(p.key, v, func(entry value) string {
			setters[label(entry)] = p.read(entry)
			return label(entry)
		})
		rs.axes, rs.setters = append(rs.axes, axis), append(rs.setters, setters)
	}
	checkProblem(table)
	return rs
}

// checkProblem looks for keys that conflict.
func checkProblem(table value) {
	if table.get("photons").given() && table.get("snr").given() {
		table.get("snr").fail("photons and snr both set the noise: leave one out")
	}
	objects := table.get("object").each()
	generated := len(objects) == 0 || slices.ContainsFunc(objects, func(v value) bool { return !isFile(v) })
	switch size := table.get("size"); {
	case generated && !size.given() && !table.get("matrix").given():
		size.fail(`[problem] needs a size, such as 100 or "64x64"`)
	case !generated && size.given():
		size.fail("an object from a file has its own size: leave size out")
	}
}

// readTV returns nil for a weight of zero.
func readTV(v value) *prior.Sparsity {
	if _, isText := v.raw.(string); isText && v.choice("auto") != "" {
		return new(prior.AutoTV())
	}
	if weight := v.number(0, 1e15); weight > 0 {
		return &prior.Sparsity{Beta: weight, AutoAlpha: true}
	}
	return nil
}

func isFile(v value) bool { return strings.Contains(v.text(), ".") }

func readArray(v value, dir string) prlib.Complex {
	spec := v.text()
	if !filepath.IsAbs(spec) {
		spec = filepath.Join(dir, spec)
	}
	a, err := arrayio.ReadComplex(spec)
	if err != nil {
		v.fail("%s: %w", v.key, err)
	}
	return a
}

func readShape(v value) prlib.Shape {
	var shape prlib.Shape
	for side := range strings.SplitSeq(strings.NewReplacer("×", "x", "X", "x", " ", "").Replace(label(v)), "x") {
		n, _ := strconv.Atoi(side) // Check refuses the zero of a failure.
		shape = append(shape, n)
	}
	if len(shape) > 3 || shape.Check() != nil {
		v.mustBe(fmt.Sprintf(`a length such as 100, or a shape such as "64x48", of 1 to %d elements`, prlib.MaxElements))
	}
	return shape
}
