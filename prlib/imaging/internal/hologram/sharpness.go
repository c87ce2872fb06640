package hologram

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

// Sharpness returns, for each of n settings, how sparse the edges of a field are
// once the setting's operator has carried it back: √(deviation/mean) of |∇u|
// (Zhang et al. 2017). Of the complex field, that peaks for phase objects too.
func Sharpness(ctx context.Context, field prlib.Complex, n int, setting func(i int) (prlib.Operator, error)) ([]float64, error) {
	const margin, calm = 0.04, 0.7 // the blur, in pixels, keeps noise from passing for edges
	spectrum := fourier.Forward(taper(field, margin))
	for i, f := range fourier.Radius(field.Shape).Data {
		spectrum.Data[i] = vec.Times(math.Exp(-2*math.Pi*math.Pi*calm*calm*f*f), spectrum.Data[i])
	}
	field, scores := fourier.Inverse(spectrum), make([]float64, n)
	defer parallel.Hold()()
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range scores {
		group.Go(func() error {
			H, err := setting(i)
			if err = cmp.Or(err, ctx.Err()); err == nil {
				u := prlib.New[complex128](field.Shape...)
				H.Adjoint(u.Data, field.Data)
				scores[i] = tamura(u, margin)
			}
			return err
		})
	}
	return scores, group.Wait()
}

func tamura(u prlib.Complex, margin float64) float64 {
	rows, cols := u.Shape[0], u.Shape[1]
	top, left := int(margin*float64(rows)), int(margin*float64(cols))
	var n, sum, squares float64
	for row := top; row < rows-1-top; row++ {
		for i := row*cols + left; i < (row+1)*cols-1-left; i++ {
			g2 := vec.Abs2(u.Data[i+1]-u.Data[i]) + vec.Abs2(u.Data[i+cols]-u.Data[i])
			n, sum, squares = n+1, sum+math.Sqrt(g2), squares+g2
		}
	}
	if sum == 0 {
		return 0
	}
	return math.Sqrt(math.Sqrt(max(n*squares/(sum*sum)-1, 0)))
}

// Peak returns the place, to a fraction of a step, of the maximum that stands highest
// above the scores on both its sides. It is not found if none stands out.
func Peak(scores []float64) (place float64, found bool) {
	const reach, least = 12, 1.02 // steps, and a ratio
	best := least
	for i := 1; i+1 < len(scores); i++ {
		before, after := scores[max(i-reach, 0):i], scores[i+1:min(i+1+reach, len(scores))]
		if rise := scores[i] / max(slices.Min(before), slices.Min(after)); rise > best && scores[i] > scores[i-1] && scores[i] >= scores[i+1] {
			best, place = rise, float64(i)+vertex(scores[i-1], scores[i], scores[i+1])
		}
	}
	return place, best > least
}

// Kink returns the place of the score that stands highest above the line between
// its neighbours. The focus of a thick object may be no more than that on a slope.
func Kink(scores []float64) (place float64, found bool) {
	const reach, least = 4, 1.01 // steps, and a ratio
	best := least
	for i := reach; i+reach < len(scores); i++ {
		if rise := 2 * scores[i] / (scores[i-reach] + scores[i+reach]); rise > best {
			best, place = rise, float64(i)
		}
	}
	return place, best > least
}
