package simulate_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/simulate"
)

func TestChartHasItsElementsWhereItSays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		chart, elements, err := simulate.Chart(rapid.IntRange(1, 300).Draw(t, "rows"), rapid.IntRange(1, 300).Draw(t, "cols"))
		if err != nil {
			t.Fatal(err)
		}
		for _, z := range chart.Data {
			if real(z) < -1e-9 || real(z) > 1 {
				t.Fatalf("a value of %v, so bars overlap", z)
			}
		}
		sharp := chart.Real()
		for i, e := range elements {
			if want := elements[0].Width * math.Exp2(-float64(i)/6); math.Abs(e.Width-want) > 1e-9 {
				t.Fatalf("element %d is %g wide, want %g", i, e.Width, want)
			}
			if c := e.Contrast(sharp); !(c >= -1e-9) || e.Width >= 4 && c < 0.999 {
				t.Fatalf("%+v has contrast %g", e, c)
			}
		}
	})
}

func TestBlurTakesTheContrastOfFineBars(t *testing.T) {
	chart, elements, _ := simulate.Chart(256, 256)
	blurred := grid.Blur(chart.Real(), 1.5)
	coarse, fine := elements[0].Contrast(blurred), elements[len(elements)-1].Contrast(blurred)
	if coarse < 0.9 || fine > 0.02 {
		t.Errorf("contrast %g for the coarsest bars and %g for the finest", coarse, fine)
	}
	if c := elements[0].Contrast(blurred.Resize(50, 50)); !math.IsNaN(c) {
		t.Errorf("contrast %g outside the picture", c)
	}
}
