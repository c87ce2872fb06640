package loss

import (
	"fmt"

	"example.com/prlab/prlib"
)

// ByName returns the loss "poisson", "gaussian" or "amplitude" of the data.
// Only the Gaussian loss uses sigma, as in [NewGaussian].
func ByName(name string, data prlib.Data, sigma float64) (l prlib.Loss, err error) {
	switch name {
	case "poisson":
		l, err = NewPoisson(data)
	case "gaussian":
		l, err = NewGaussian(data, sigma)
	case "amplitude":
		l, err = NewAmplitude(data)
	default:
		err = fmt.Errorf("unknown noise %q: it is poisson, gaussian or amplitude", name)
	}
	if err != nil {
		return nil, err
	}
	return l, nil
}
