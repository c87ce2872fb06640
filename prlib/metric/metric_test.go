package metric_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

func signal(seed uint64, shape ...int) prlib.Complex {
	return prlib.Must(simulate.RandomSignal(seed, shape...))
}

// moved returns x(r − shift), or its twin so moved, index by index.
func moved(x prlib.Complex, shift []int, twin bool) prlib.Complex {
	out := x.Clone()
	grid.Each(x.Shape, func(i int, at []int) {
		from := 0
		for axis, n := range x.Shape {
			k := at[axis] - shift[axis]
			if twin {
				k = -k
			}
			from = from*n + (k%n+n)%n
		}
		if out.Data[i] = x.Data[from]; twin {
			out.Data[i] = cmplx.Conj(out.Data[i])
		}
	})
	return out
}

func TestNRMSEIsTheLeastOverPhases(t *testing.T) {
	x, truth := signal(1, 5, 4), signal(2, 5, 4)
	least := math.Inf(1)
	for phase := 0.0; phase < 2*math.Pi; phase += 1e-3 {
		var difference, energy float64
		for i, z := range truth.Data {
			difference += math.Pow(cmplx.Abs(x.Data[i]*cmplx.Rect(1, phase)-z), 2)
			energy += math.Pow(cmplx.Abs(z), 2)
		}
		least = min(least, math.Sqrt(difference/energy))
	}
	if got := prlib.Must(metric.NRMSE(x, truth)); math.Abs(got-least) > 1e-6 {
		t.Errorf("NRMSE is %g, a search gives %g", got, least)
	}
	if got := prlib.Must(metric.SNR(prlib.Map(truth, func(z complex128) complex128 { return 0.9i * z }), truth)); math.Abs(got-20) > 1e-9 {
		t.Errorf("a tenth of error is %g dB, want 20", got)
	}
}

func TestAlignMatchesExhaustiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 6), 1, 3).Draw(t, "shape")
		seed := rapid.Uint64().Draw(t, "seed")
		x, reference := signal(seed, shape...), signal(seed+1, shape...)
		least := math.Inf(1)
		grid.Each(shape, func(_ int, shift []int) {
			for _, twin := range []bool{false, true} {
				least = min(least, prlib.Must(metric.NRMSE(moved(x, shift, twin), reference)))
			}
		})
		a := prlib.Must(metric.Align(x, reference, metric.Shift|metric.Twin))
		if math.Abs(a.NRMSE-least) > 1e-12 {
			t.Fatalf("NRMSE is %g, a search gives %g", a.NRMSE, least)
		}
		var shift []int
		for _, s := range a.Shift {
			shift = append(shift, int(s))
		}
		for i, z := range moved(x, shift, a.Twin).Data {
			if cmplx.Abs(z*a.Factor-a.X.Data[i]) > 1e-12 {
				t.Fatalf("X is not x after twin %v, shift %v and factor %v", a.Twin, a.Shift, a.Factor)
			}
		}
		if fine := prlib.Must(metric.Align(x, reference, metric.FarField)); fine.NRMSE > least+1e-9 {
			t.Fatalf("sub-pixel shifts give %g, worse than %g", fine.NRMSE, least)
		}
	})
}

// blobs samples two unlike Gaussians, moved by any distance.
func blobs(shape prlib.Shape, shift []float64) prlib.Complex {
	x := prlib.New[complex128](shape...)
	grid.Each(shape, func(i int, at []int) {
		var first, second float64
		for axis, n := range shape {
			r := float64(at[axis]-n/2) - shift[axis]
			first, second = first+r*r, second+(r-2)*(r-2)
		}
		x.Data[i] = complex(math.Exp(-first/6), 0.5*math.Exp(-second/5))
	})
	return x
}

func TestAlignFindsFractionsOfAPixel(t *testing.T) {
	for _, shape := range []prlib.Shape{{33}, {32, 27}, {26, 29, 28}} {
		shift := []float64{1.5, -0.27, 0.61}[:len(shape)]
		x := moved(blobs(shape, make([]float64, 3)), make([]int, 3), true)
		x = prlib.Map(x, func(z complex128) complex128 { return z * (3 - 4i) })
		a := prlib.Must(metric.Align(x, blobs(shape, shift), metric.FarField|metric.Scale))
		for axis, want := range shift {
			if math.Abs(a.Shift[axis]-want) > 1e-5 {
				t.Errorf("%v: the shift is %v, want %v", shape, a.Shift, shift)
			}
		}
		if !a.Twin || a.NRMSE > 1e-4 || math.Abs(cmplx.Abs(a.Factor)-0.2) > 1e-6 {
			t.Errorf("%v: twin %v, factor %v, NRMSE %g", shape, a.Twin, a.Factor, a.NRMSE)
		}
	}
}

func TestWatchRemovesTheAmbiguities(t *testing.T) {
	truth := signal(1, 6, 5)
	p := prlib.Must(simulate.Noiseless(prlib.Must(operator.DFT(6, 5)), truth))
	idle := prlib.NewSolver("idle", func(*prlib.Run, prlib.Complex) func() { return func() {} })
	start := prlib.StartAt(moved(truth, []int{2, 1}, true))
	r := prlib.Must(prlib.Solve(t.Context(), p, idle, start, metric.Watch(truth, metric.Shift|metric.Twin)))
	if r.NRMSE > 1e-12 {
		t.Errorf("a moved twin has an error of %g", r.NRMSE)
	}
	for _, bad := range []prlib.Complex{{}, signal(1, 5, 6), prlib.New[complex128](6, 5)} {
		if _, err := prlib.Solve(t.Context(), p, idle, metric.Watch(bad, metric.Twin)); err == nil {
			t.Errorf("a truth of %v was accepted", bad.Shape)
		}
	}
}

// wave returns a plane wave of k and l cycles on a 16×16 grid.
func wave(k, l int, amplitude complex128) prlib.Complex {
	x := prlib.New[complex128](16, 16)
	grid.Each(x.Shape, func(i int, at []int) {
		x.Data[i] = amplitude * cmplx.Rect(1, 2*math.Pi*float64(k*at[0]+l*at[1])/16)
	})
	return x
}

func sum(a, b prlib.Complex) prlib.Complex {
	for i := range a.Data {
		a.Data[i] += b.Data[i]
	}
	return a
}

func TestFRCOfPlaneWaves(t *testing.T) {
	a := sum(wave(3, -4, 1), wave(0, 2, 1))
	b := sum(sum(wave(3, -4, 3), wave(5, 0, 4)), wave(0, 2, cmplx.Rect(7, 1)))
	c := prlib.Must(metric.FRC(a, b))
	for ring, want := range map[int]float64{2: math.Cos(1), 5: 0.6} {
		if i := indexOf(c, float64(ring)/16); math.Abs(c.Value[i]-want) > 1e-12 {
			t.Errorf("ring %d has %g, want %g", ring, c.Value[i], want)
		}
	}
}

func indexOf(c metric.Curve, frequency float64) int {
	i := 0
	for c.Frequency[i] != frequency {
		i++
	}
	return i
}

func TestPRTFCountsMeasuredPixels(t *testing.T) {
	y := prlib.New[float64](16, 16)
	y.Data[3], y.Data[3*16], y.Data[13] = 32*32+1, 32*32+1, math.NaN()
	// A unit wave has a spectrum of 16; the wave on the unmeasured pixel must not count.
	c := prlib.Must(metric.PRTF(sum(wave(0, 3, 1), wave(0, -3, 9)), prlib.Data{Intensity: y, Background: 1}))
	if len(c.Value) != 1 || c.Frequency[0] != 3.0/16 || math.Abs(c.Value[0]-math.Sqrt(0.125)) > 1e-12 {
		t.Errorf("the curve is %v, want √⅛ at 3/16 alone", c.Records())
	}
}

func TestCutoff(t *testing.T) {
	c := metric.Curve{Frequency: []float64{0.1, 0.2, 0.3, 0.4}, Value: []float64{0.3, 0.9, 0.1, 0.8}}
	for threshold, want := range map[float64]float64{0.5: 0.25, 0.05: 0.4, 0.95: 0} {
		if got := c.Cutoff(threshold); math.Abs(got-want) > 1e-12 {
			t.Errorf("the cutoff at %g is %g, want %g", threshold, got, want)
		}
	}
}

func TestBadPairs(t *testing.T) {
	good, broken := signal(1, 4), signal(1, 4)
	broken.Data[2] = cmplx.NaN()
	for want, pair := range map[string][2]prlib.Complex{
		"same shape": {signal(1, 2, 2), good}, "finite": {broken, good},
		"all zero": {good, prlib.New[complex128](4)}, "holds nothing": {{}, good},
	} {
		if _, err := metric.Align(pair[0], pair[1], metric.FarField); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if a := prlib.Must(metric.Align(prlib.New[complex128](4), good, metric.FarField|metric.Scale)); math.Abs(a.NRMSE-1) > 1e-12 {
		t.Errorf("an estimate of zeros has an error of %g, want 1", a.NRMSE)
	}
}
