package solver

import (
	"errors"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
)

// checkFewData returns an error unless the problem suits the methods for few
// measurements, which fit the data pixel by pixel and nothing else. It warns
// of data that leave the signal open, and returns their [sensing.Redundancy].
func checkFewData(run *prlib.Run) (redundancy float64, err error) {
	d := model.DomainOf(run.Problem)
	switch {
	case len(d.Penalties) > 0:
		return 0, errors.New("the method has no place for a penalty: use lbfgs or auto")
	case run.Bin() > 1:
		return 0, errors.New("the method needs a measurement for each sample of the field, but the data are binned: use ppxa or raar")
	}
	if A, ok := run.Operator.(prlib.DiagonalGram); ok {
		unseen := 0
		for i, gain := range A.GramDiagonal() {
			if gain == 0 && (d.Support == nil || d.Support[i]) {
				unseen++
			}
		}
		if unseen > 0 {
			run.Warn("Every mask hides %d pixels of the signal, so the data say nothing of their values.", unseen)
		}
	}
	if in, out := run.Operator.Dims(); len(out) > len(in) && out[0] == 1 && !d.Real && model.Offset(run.Operator) == nil {
		run.Warn("One pattern cannot tell the masked signal from its twin, the conjugate mirror image. Add a mask.")
	}
	if redundancy = model.Redundancy(run); redundancy <= 1 {
		cure := "Add measurements, or say so if the signal is real."
		if d.Real {
			cure = "Add measurements."
		}
		run.Warn("The data are too few to fix a unique answer, with %.2f distinct measurements for each real unknown: a signal can fit them exactly and still be wrong. %s", redundancy, cure)
	}
	return redundancy, nil
}
