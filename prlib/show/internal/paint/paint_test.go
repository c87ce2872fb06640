package paint

import (
	"image"
	"image/color"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
)

func TestReduceKeepsFewColoursExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		src := image.NewRGBA(image.Rect(0, 0, 16, 16))
		for i := range 256 {
			v := rapid.Uint32().Draw(t, "colour")
			src.SetRGBA(i%16, i/16, color.RGBA{R: uint8(v), G: uint8(v >> 8), B: uint8(v >> 16), A: 255})
		}
		dst := Reduce(src)
		for i := range 256 {
			if got, want := dst.At(i%16, i/16), src.At(i%16, i/16); got != want {
				t.Fatalf("%v became %v", want, got)
			}
		}
	})
}

func TestReduceKeepsRampsClose(t *testing.T) {
	src := image.NewRGBA(image.Rect(0, 0, 256, 3))
	for x := range 256 {
		for y := range 3 {
			copy(src.Pix[src.PixOffset(x, y):], []uint8{0, 0, 0, 255})
			src.Pix[src.PixOffset(x, y)+y] = uint8(x)
		}
	}
	dst := Reduce(src)
	for x := range 256 {
		if d := int(dst.At(x, 1).(color.RGBA).G) - x; d < -3 || d > 3 {
			t.Errorf("green %d is off by %d", x, d)
		}
	}
}

func TestShrinkingAverages(t *testing.T) {
	target := image.NewRGBA(image.Rect(0, 0, 2, 2))
	resample(target, target.Rect, 8, 8, func(i, j int) color.RGBA { return color.RGBA{R: uint8((i + j) % 2 * 200)} })
	if got := target.RGBAAt(1, 1).R; got != 100 {
		t.Errorf("a chessboard shrank to %d, want 100", got)
	}
}

func TestTheSignsOfOurFormulasHaveGlyphs(t *testing.T) {
	const signs = "‖−×≈≤≥√∞∂∇∈⟨⟩→±·°µπσαβχψℓ⁻⁰⁹₊₀ₖᵢᴴᵀ…∼∣∥∘ℝℂ"
	if got := string(Missing(signs + "相位")); got != "相位" {
		t.Errorf("no glyphs for %s, want only 相位", got)
	}
}
