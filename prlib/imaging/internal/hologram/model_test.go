package hologram

import (
	"math"
	"math/cmplx"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
)

// holds reports whether t is in the range. A sign of the phase bars the quarter turn on the other side of zero.
func holds(r Range, t complex128) bool {
	const slack = 1e-12
	modulus, phase := cmplx.Polar(t)
	barred := func(sign float64) bool { return modulus > slack && sign*phase > slack && sign*phase < math.Pi/2-slack }
	unit, dim := math.Abs(modulus-1) < slack, modulus < 1+slack
	return map[Range]bool{
		Absorbing: dim && imag(t) == 0 && real(t) >= 0,
		Delaying:  unit && !barred(-1), Advancing: unit && !barred(1), Phase: unit,
		DimDelaying: dim && !barred(-1), DimAdvancing: dim && !barred(1), Passive: dim, Any: true,
	}[r]
}

func TestShrinkMatchesASearchOfTheRange(t *testing.T) {
	points := make([]complex128, 60)
	random.Normal(random.New(1, "test"), points)
	points[0], points[1], points[2] = 0, 1, -1
	// With a pull, only two ranges have the exact proximity operator.
	for r, pull := range map[Range]float64{Absorbing: 0.2, Any: 0.2, Delaying: 0, Advancing: 0, Phase: 0, DimDelaying: 0, DimAdvancing: 0, Passive: 0} {
		var members []complex128
		for i := range 41 * 120 {
			if m := cmplx.Rect(float64(i/120)/20, 2*math.Pi*float64(i%120)/120); holds(r, m) {
				members = append(members, m)
			}
		}
		for _, z := range points {
			cost := func(t complex128) float64 { return pull*cmplx.Abs(t-1) + vec.Abs2(t-z)/2 }
			got := r.shrink(z, pull)
			if !holds(r, got) {
				t.Errorf("range %d: %v goes to %v, outside it", r, z, got)
			}
			// Out of the barred quarter, the way is always to the side of the clear view.
			for _, m := range members {
				if across := real(z) > 0 && real(m) < 1e-9 && r != Any; cost(m) < cost(got)-1e-12 && !across {
					t.Errorf("range %d: %v goes to %v, but %v costs less", r, z, got, m)
					break
				}
			}
		}
	}
}

func TestPullShortensASmallPhase(t *testing.T) {
	const pull = 0.02
	for r, sign := range map[Range]float64{Delaying: 1, Advancing: -1, Phase: -1, DimDelaying: 1, DimAdvancing: -1, Passive: 1} {
		for phase, want := range map[float64]float64{0.01: 0, 0.1: 0.1 - pull} {
			if got := r.shrink(cmplx.Rect(1, sign*phase), pull); !(cmplx.Abs(got-cmplx.Rect(1, sign*want)) < 1e-3) {
				t.Errorf("range %d: a phase of %g goes to %v", r, sign*phase, got)
			}
		}
	}
}

func TestModelsLeaveTheBroadPhaseAlone(t *testing.T) {
	broad := picture(6, 7, func(row, col float64) float64 { return row - 0.3*col*col })
	x := prlib.Map(broad, func(phase float64) complex128 { return cmplx.Rect(1, phase) })
	for _, start := range []Start{{Gain: 2, Broad: broad}, {Gain: 2}} {
		priors := Model{Range: Delaying, Pull: 0.1, TV: 0.1}.Priors(start)
		if len(priors) != 2 {
			t.Fatalf("the priors are %v", priors)
		}
		for _, each := range priors {
			p, z, spared := each.(prlib.ProximalPenalty), x.Clone(), len(start.Broad.Data) > 0
			if p.Prox(z.Shape)(z.Data, 1); vec.Agree(z.Data, x.Data, 1e-12) != spared || p.Value(x) < 1e-12 != spared {
				t.Errorf("%T costs %g, and gives %v", p, p.Value(x), z.Data)
			}
		}
	}
}

func TestKeepEdgesIsTheGradientOfWhatIsSpared(t *testing.T) {
	const weight, height, h = 0.7, 0.5, 1e-6
	w, direction := prlib.New[complex128](5, 6), make([]complex128, 30)
	rng := random.New(1, "test")
	random.Normal(rng, w.Data)
	random.Normal(rng, direction)
	spared := func(by float64) (sum float64) {
		at := func(row, col int) complex128 {
			i := min(row, 4)*6 + min(col, 5)
			return w.Data[i] + vec.Times(by, direction[i])
		}
		for i := range w.Data {
			row, col := i/6, i%6
			edge := math.Hypot(cmplx.Abs(at(row+1, col)-at(row, col)), cmplx.Abs(at(row, col+1)-at(row, col)))
			sum += weight * (edge - height*math.Log1p(edge/height))
		}
		return sum
	}
	gradient := make([]complex128, 30)
	keepEdges(gradient, make([]complex128, 60), w, weight, height)
	if got, want := vec.Dot(gradient, direction), (spared(h)-spared(-h))/(2*h); !(math.Abs(got-want) < 1e-6) {
		t.Errorf("the slope is %g, want %g", got, want)
	}
}

func TestNormalOfEdgesIsAcrossTheLineOfTheMaterial(t *testing.T) {
	texture := waves(0.1)
	for _, angle := range []float64{0, 0.4, math.Pi / 2, 2} {
		line := cmplx.Rect(1, angle)
		// The ramp across the line is larger than the texture, but has no edges.
		w := picture(40, 60, func(row, col float64) complex128 { return line * complex(texture(row, col), 0.06*col) })
		if got := normalOfEdges(w) / line; !(math.Abs(real(got)) < 0.02 && math.Abs(cmplx.Abs(got)-1) < 1e-12) {
			t.Errorf("relative to a line at %g, the normal is %v", angle, got)
		}
	}
	if got := normalOfEdges(prlib.New[complex128](2, 2)); got != 1 {
		t.Errorf("with no edges the normal is %v", got)
	}
}

// Total variation alone would take 2·weight/width off the step.
func TestSectionKeepsTheHeightOfAThickStep(t *testing.T) {
	const weight, step, width = 0.05, 5, 4
	phase := picture(4, 2*width, func(_, col float64) float64 { return choose(col < width, 0, step) })
	prox := section{IsotropicTV: prior.IsotropicTV(weight), frame: phase.Shape, phase: phase}.Prox(phase.Shape)
	var x prlib.Complex
	for range 200 {
		x = prlib.Map(phase, func(p float64) complex128 { return cmplx.Exp(complex(-0.1*p, p)) })
		prox(x.Data, 1)
	}
	if lost := cmplx.Abs(cmplx.Log(x.Data[width] / x.Data[0] / cmplx.Exp(complex(-0.1*step, step)))); !(lost < 0.1*2*weight/width) {
		t.Errorf("the step is off by %g", lost)
	}
}
