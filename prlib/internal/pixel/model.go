package pixel

import "sync"

// model holds the kernels of a noise model for each instruction set.
type model [len(kernelSets)]formulas

type formulas struct {
	value         func(data, parameter []float64, stride int, v []complex128) float64
	score         func(data, parameter []float64, stride int, v []complex128) (value, misfit float64)
	gradient      func(data, parameter []float64, stride int, v, dst []complex128)
	along         func(data, parameter []float64, stride int, v, u []complex128, t float64) (slope, curvature float64)
	fisher        func(data, parameter []float64, stride int, v, u []complex128) float64
	prox          func(data, parameter []float64, stride int, v, dst []complex128, keep, pull float64)
	move          func(data, parameter []float64, stride int, v, u []complex128, t float64) (value, misfit float64)
	advance       func(data, parameter []float64, stride int, v, u []complex128, t float64, dst []complex128) (value, misfit float64)
	moveTruncated func(data, parameter []float64, stride int, strip []float64, places []int32, v []complex128, t, gamma float64) (value, misfit float64)
}

// models waits for its first use, since an init function completes kernelSets.
var models = sync.OnceValue(func() *catalogue {
	var c catalogue
	for path, k := range &kernelSets {
		c.poisson[path] = formulas{
			k.poissonValue, k.poissonScore, k.poissonGradient, k.poissonAlong, k.poissonFisher, k.poissonProx,
			k.poissonMove, k.poissonAdvance, k.poissonMoveTruncated,
		}
		c.gaussian[path] = formulas{
			k.gaussianValue, k.gaussianScore, k.gaussianGradient, k.gaussianAlong, k.gaussianFisher, k.gaussianProx,
			k.gaussianMove, k.gaussianAdvance, k.gaussianMoveTruncated,
		}
		c.amplitude[path] = formulas{
			k.amplitudeValue, k.amplitudeScore, k.amplitudeGradient, k.amplitudeAlong, k.amplitudeFisher, k.amplitudeProx,
			k.amplitudeMove, k.amplitudeAdvance, k.amplitudeMoveTruncated,
		}
	}
	return &c
})

type catalogue struct{ poisson, gaussian, amplitude model }
