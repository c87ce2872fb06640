package simulate

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// Diffraction is a simulated far-field experiment, with a detector's defects.
type Diffraction struct {
	// Pattern holds photon counts as a detector stores them: unmeasured pixels
	// are NaN, −1 or 0, and saturated ones are clipped.
	Pattern prlib.Real
	// Center is where the beam meets the detector, in pixels.
	Center []float64
	// Description lists what was drawn.
	Description string

	specimen     prlib.Complex // sampled more finely than the detector resolves
	oversampling []float64
}

// RandomDiffraction draws an experiment. The specimen is real or complex, in
// one piece, hollow or in several, and 20 to 56 pixels across. Oversampling is 2
// to 12 on each axis, and there are 10⁵ to 10⁹ photons before any are lost. A
// beamstop, gaps, saturation and an off-centre beam each come in about half of
// the draws. Six seeds in a row cover every kind of specimen.
func RandomDiffraction(seed uint64) Diffraction {
	rng := dice{random.New(seed, "diffraction")}
	var d Diffraction
	shape, common := make(prlib.Shape, 2), rng.logBetween(2, 12)
	across := rng.between(20, min(56, 480/common))
	for axis := range shape {
		ratio := min(max(common*rng.logBetween(0.8, 1.25), 2), 12)
		shape[axis] = int(math.Ceil(across * ratio))
		d.oversampling = append(d.oversampling, ratio)
		d.Center = append(d.Center, float64(shape[axis]/2))
	}
	var kind string
	d.specimen, kind = rng.specimen(seed, int(3*across))
	photons := rng.logBetween(1e5, 1e9)
	notes := []string{kind, fmt.Sprintf("%v, oversampling %.1f×%.1f, %.0e photons", shape, d.oversampling[0], d.oversampling[1], photons)}
	if rng.chance(0.6) {
		for axis, n := range shape {
			d.Center[axis] += rng.between(-0.1, 0.1) * float64(n)
		}
		notes = append(notes, "off centre")
	}

	origin := []float64{-d.Center[0], -d.Center[1]}
	d.Pattern = prlib.Map(d.field(shape, origin, []float64{1, 1}), vec.Abs2)
	scale := photons / floats.Sum(d.Pattern.Data)
	for i, intensity := range d.Pattern.Data {
		d.Pattern.Data[i] = distuv.Poisson{Lambda: scale*intensity + 1e-300, Src: rng.Rand}.Rand()
	}
	d.Description = strings.Join(append(notes, d.damage(rng)...), ", ")
	return d
}

// Object returns the specimen, up to a factor, as an ideal detector of this
// shape would see it. That detector's zero frequency lies at center on
// the pattern, and its pixels are bin of the pattern's wide.
func (d Diffraction) Object(shape prlib.Shape, center []float64, bin []int) (prlib.Complex, error) {
	if len(shape) != 2 || len(center) != 2 || len(bin) != 2 || shape.Check() != nil || len(d.specimen.Data) == 0 {
		return prlib.Complex{}, fmt.Errorf("the shape %v, centre %v and bin %v need two numbers each, and an experiment from RandomDiffraction", shape, center, bin)
	}
	origin, step := make([]float64, 2), make([]float64, 2)
	for axis, n := range shape {
		step[axis] = float64(bin[axis])
		origin[axis] = center[axis] - d.Center[axis] - float64(n/2)*step[axis]
	}
	return fourier.Inverse(d.field(shape, origin, step).Uncentered()).Centered(), nil
}

// field returns the far field at origin + index·step pixels from the beam, by a direct sum.
func (d Diffraction) field(shape prlib.Shape, origin, step []float64) prlib.Complex {
	a := d.specimen
	// Each pass transforms the columns and transposes.
	for axis, n := range shape {
		rows, cols := a.Shape[0], a.Shape[1]
		next := prlib.New[complex128](cols, n)
		for k := range n {
			cycles := (origin[axis] + float64(k)*step[axis]) / d.oversampling[axis]
			for r := range rows {
				wave := cmplx.Rect(1, -2*math.Pi*cycles*(float64(r)/float64(rows)-0.5))
				for c, z := range a.Plane(r).Data {
					next.Data[c*n+k] += wave * z
				}
			}
		}
		a = next
	}
	return a
}

// damage adds the detector's defects, and names them.
func (d Diffraction) damage(rng dice) (notes []string) {
	y := d.Pattern
	if rng.chance(0.4) {
		// Clip the top of the central speckle.
		level := math.Round(slices.Max(y.Data) * rng.between(0.1, 0.6))
		for i, v := range y.Data {
			y.Data[i] = min(v, level)
		}
		notes = append(notes, "saturated")
	}
	marker := []float64{math.NaN(), -1, 0}[rng.IntN(3)]
	hide := func(hidden func(at []int) bool) {
		grid.Each(y.Shape, func(i int, at []int) {
			if hidden(at) {
				y.Data[i] = marker
			}
		})
	}
	if rng.chance(0.6) {
		// The first minimum of the pattern is about one speckle from the beam.
		radius, off := rng.between(0.3, 1), rng.between(-0.15, 0.15)
		hide(func(at []int) bool {
			return math.Hypot((float64(at[0])-d.Center[0])/d.oversampling[0]-off, (float64(at[1])-d.Center[1])/d.oversampling[1]) < radius
		})
		notes = append(notes, fmt.Sprintf("beamstop of %.1f speckles at %g", radius, marker))
	}
	if rng.chance(0.5) {
		for axis, n := range y.Shape {
			first, width := int(rng.between(0.25, 0.75)*float64(n)), max(int(rng.between(0.01, 0.03)*float64(n)), 1)
			hide(func(at []int) bool { return first <= at[axis] && at[axis] < first+width })
		}
		notes = append(notes, fmt.Sprintf("gaps at %g", marker))
	}
	return notes
}

// dice draws the parameters of an experiment.
type dice struct{ *rand.Rand }

func (d dice) between(lo, hi float64) float64 { return lo + (hi-lo)*d.Float64() }
func (d dice) chance(p float64) bool          { return d.Float64() < p }

func (d dice) logBetween(lo, hi float64) float64 { return lo * math.Pow(hi/lo, d.Float64()) }
