package prlib_test

import (
	"slices"
	"testing"

	"example.com/prlab/prlib"
)

func TestRearrangingByHand(t *testing.T) {
	line := prlib.Real{Shape: prlib.Shape{5}, Data: []float64{0, 1, 2, 3, 4}}
	matrix := prlib.Real{Shape: prlib.Shape{2, 3}, Data: []float64{0, 1, 2, 3, 4, 5}}
	for name, c := range map[string]struct {
		got  prlib.Real
		want []float64
	}{
		"centred":     {line.Centered(), []float64{3, 4, 0, 1, 2}},
		"uncentred":   {line.Uncentered(), []float64{2, 3, 4, 0, 1}},
		"rolled":      {matrix.Roll(1, -1), []float64{4, 5, 3, 1, 2, 0}},
		"rows rolled": {matrix.Roll(3), []float64{3, 4, 5, 0, 1, 2}},
		"resized":     {matrix.Resize(1, 4), []float64{0, 1, 2, 0}},
		"cropped":     {line.Framed(9, 2), []float64{1, 2}},
		"framed":      {matrix.Framed(9, 4), []float64{9, 0, 1, 2, 9, 3, 4, 5}},
		"plane":       {matrix.Plane(1), []float64{3, 4, 5}},
	} {
		if c.got.Check() != nil || !slices.Equal(c.got.Data, c.want) {
			t.Errorf("%s gives %v, want %v", name, c.got, c.want)
		}
	}
}

func TestFramedPadsAndCropsAboutTheCentre(t *testing.T) {
	stack := prlib.Real{Shape: prlib.Shape{2, 1, 3}, Data: []float64{1, 2, 3, 4, 5, 6}}
	got := stack.Framed(9, 2, 4)
	if want := []float64{9, 9, 9, 9, 9, 1, 2, 3, 9, 9, 9, 9, 9, 4, 5, 6}; !slices.Equal(got.Data, want) {
		t.Errorf("padded to %v, want %v", got.Data, want)
	}
	if back := got.Framed(0, 1, 3); !back.Shape.Equal(stack.Shape) || !slices.Equal(back.Data, stack.Data) {
		t.Errorf("cropped back to %v", back)
	}
}
