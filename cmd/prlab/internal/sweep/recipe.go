package sweep

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/internal/memory"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/study"
)

// recipe is the problem at one point of a study. The keys of [problem] explain its fields.
type recipe struct {
	operator, object, phase string
	matrix, array           prlib.Complex
	size                    prlib.Shape
	ratio, oversampling     float64
	masks, margin           int
	photons, background     float64
	noise, loss, constraint string
	tv                      *prior.Sparsity
	snr, huber, angle       *float64 // nil unless given
}

func (r *recipe) instance(seed uint64) (in study.Instance, err error) {
	shape := r.shape()
	if err = r.checkMemory(shape); err != nil {
		return in, err
	}
	if in.Truth, err = r.truth(shape, seed); err != nil {
		return in, err
	}
	A, err := r.makeOperator(shape, seed)
	if err != nil {
		return in, err
	}
	priors := r.priors()
	if r.operator == farField {
		truth := in.Truth.Resize(r.grid(shape)...)
		in.Truth, priors = truth, append(priors, r.support(shape))
		in.Error = func(x prlib.Complex) float64 { return prlib.Must(metric.Align(x, truth, metric.FarField)).NRMSE }
	}
	p, sigma, err := r.measure(A, in.Truth, seed)
	if err != nil {
		return in, err
	}
	if p.Loss, err = r.chooseLoss(p.Loss, sigma); err != nil {
		return in, err
	}
	in.Problem = p.With(priors...)
	if r.angle != nil {
		in.Options = append(in.Options, prlib.StartAt(r.turned(in.Truth, seed)))
	}
	return in, nil
}

func (r *recipe) shape() prlib.Shape {
	picture := slices.Contains(pictures, r.object) || r.phase != "none"
	switch {
	case len(r.array.Data) > 0:
		return r.array.Shape
	case r.size == nil && len(r.matrix.Shape) == 2:
		n := r.matrix.Shape[1]
		if side := int(math.Sqrt(float64(n))); picture {
			return prlib.Shape{side, side}
		}
		return prlib.Shape{n}
	case picture && len(r.size) == 1:
		return prlib.Shape{r.size[0], r.size[0]}
	}
	return r.size
}

// grid returns the shape of a diffraction pattern.
func (r *recipe) grid(signal prlib.Shape) prlib.Shape {
	factor := cmp.Or(r.oversampling, 1)
	if r.operator == farField {
		factor = cmp.Or(r.oversampling, 2)
	}
	grid := slices.Clone(signal)
	for i, n := range grid {
		grid[i] = int(math.Round(factor * float64(n)))
	}
	return grid
}

func (r *recipe) rows(signal prlib.Shape) int {
	return max(1, int(math.Round(r.ratio*float64(signal.Len()))))
}

func (r *recipe) checkMemory(signal prlib.Shape) error {
	const fieldsInUse, small = 8, 1 << 28
	if err := r.grid(signal).Check(); err != nil {
		return err
	}
	values := fieldsInUse * float64(r.grid(signal).Len()) * float64(max(r.masks, 1))
	if r.operator == gaussianMatrix || r.operator == uniformMatrix {
		values = float64(r.rows(signal)) * float64(signal.Len())
	}
	if bytes := min(16*values, 1<<62); bytes > small {
		if err := memory.Check("this problem", int64(bytes)); err != nil {
			return fmt.Errorf("%w: lower its size", err)
		}
	}
	return nil
}

func (r *recipe) truth(shape prlib.Shape, seed uint64) (x prlib.Complex, err error) {
	picture := func(name string) (prlib.Complex, error) {
		if len(shape) != 2 {
			return x, fmt.Errorf(`the picture %s cannot have size %v: give two lengths, such as "64x48"`, name, shape)
		}
		return simulate.Image(name, shape[0], shape[1])
	}
	switch {
	case len(r.array.Data) > 0:
		x = r.array
	case slices.Contains(pictures, r.object):
		x, err = picture(r.object)
	default:
		if x, err = simulate.RandomSignal(seed, shape...); r.object == "random-real" {
			x = x.Real().Complex()
		}
	}
	if err != nil || r.phase == "none" {
		return x, err
	}
	phase, err := picture(r.phase)
	if err != nil {
		return x, err
	}
	return simulate.WithPhase(x, phase, math.Pi)
}

func (r *recipe) makeOperator(signal prlib.Shape, seed uint64) (prlib.Operator, error) {
	var values prlib.Complex
	var err error
	switch r.operator {
	case farField:
		return operator.DFT(r.grid(signal)...)
	case givenMatrix:
		values = r.matrix
	case gaussianMatrix:
		values, err = simulate.GaussianMatrix(r.rows(signal), signal.Len(), seed)
	case uniformMatrix:
		values, err = simulate.UniformMatrix(r.rows(signal), signal.Len(), seed)
	case phaseMasks:
		values, err = simulate.PhaseMasks(r.masks, signal, seed)
	case binaryMasks:
		values, err = simulate.BinaryMasks(r.masks, signal, seed)
	}
	switch {
	case err != nil:
		return nil, err
	case r.operator == phaseMasks || r.operator == binaryMasks:
		return operator.MaskedDFT(values, r.grid(signal))
	}
	return operator.Dense(values, signal...)
}

// support returns the object's box on the grid, made longer by the margin.
func (r *recipe) support(signal prlib.Shape) prior.Support {
	box := slices.Clone(signal)
	for i, most := range r.grid(signal) {
		box[i] = min(box[i]+r.margin, most)
	}
	return prior.Support(prlib.Map(prlib.New[bool](box...), func(bool) bool { return true }).Resize(r.grid(signal)...))
}

func (r *recipe) priors() (priors []prlib.Prior) {
	switch r.constraint {
	case "real":
		priors = append(priors, prior.Real{})
	case "nonnegative":
		priors = append(priors, prior.NonNegative{})
	}
	if r.tv != nil {
		tv := *r.tv
		if r.huber != nil {
			tv.Alpha, tv.AutoAlpha = *r.huber, false
		}
		priors = append(priors, tv)
	}
	return priors
}

// measure simulates the data. Sigma is the deviation of Gaussian noise on the intensities, or zero.
func (r *recipe) measure(A prlib.Operator, x prlib.Complex, seed uint64) (p prlib.Problem, sigma float64, err error) {
	if r.photons > 0 {
		p, err = simulate.Poisson(A, x, simulate.Exposure{MeanCount: r.photons, Background: r.background}, seed)
		return p, 0, err
	}
	if p, err = simulate.Noiseless(A, x); err != nil || r.snr == nil {
		return p, 0, err
	}
	var amplitudePower, intensityPower float64
	clean := p.Loss.Data().Intensity.Data
	for _, y := range clean {
		amplitudePower, intensityPower = amplitudePower+y, intensityPower+y*y
	}
	deviation := func(power float64) float64 { return math.Sqrt(power/float64(len(clean))) * math.Pow(10, -*r.snr/20) }
	if r.noise == "amplitude" {
		p, err = simulate.AmplitudeNoise(A, x, deviation(amplitudePower), seed)
		return p, 0, err
	}
	p, err = simulate.Gaussian(A, x, deviation(intensityPower), seed)
	return p, deviation(intensityPower), err
}

func (r *recipe) chooseLoss(matched prlib.Loss, sigma float64) (prlib.Loss, error) {
	switch data := *matched.Data(); r.loss {
	case "poisson":
		return loss.NewPoisson(data)
	case "gaussian":
		return loss.NewGaussian(data, sigma)
	case "amplitude":
		return loss.NewAmplitude(data)
	}
	return matched, nil
}

// turned returns the truth, turned by the angle in a random direction.
func (r *recipe) turned(truth prlib.Complex, seed uint64) prlib.Complex {
	// With the seed itself, a random truth would be drawn again.
	u := prlib.Must(simulate.RandomSignal(^seed, truth.Shape...))
	if r.constraint == "real" || r.constraint == "nonnegative" {
		u = u.Real().Complex()
	}
	norm := cmplxs.Norm(truth.Data, 2)
	cmplxs.AddScaled(u.Data, -cmplxs.Dot(truth.Data, u.Data)/complex(norm*norm, 0), truth.Data)
	turn := cmplx.Rect(1, *r.angle*math.Pi/180)
	cmplxs.ScaleReal(imag(turn)*norm/cmplxs.Norm(u.Data, 2), u.Data)
	cmplxs.AddScaled(u.Data, complex(real(turn), 0), truth.Data)
	return u
}
