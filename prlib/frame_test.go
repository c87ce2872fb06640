package prlib_test

import (
	"slices"
	"testing"

	"example.com/prlab/prlib"
)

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
