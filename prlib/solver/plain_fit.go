package solver

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/runstate"
)

// beginPlainFit checks the problem of a method for random masks and matrices,
// which minimises a loss of its paper's choosing, and says so if that is not the
// problem's. It returns the [model.Redundancy] of the data.
func beginPlainFit(run *prlib.Run, s demanding, fits model.Kind) (redundancy float64, err error) {
	if err := require(run, s.requirements(run)); err != nil {
		return 0, err
	}
	if kind := model.NoiseOf(run).Kind; kind != fits {
		warnOfIgnoredLoss(run, fits.String())
	}
	return warnIfOpen(run), nil
}

func warnOfIgnoredLoss(run *prlib.Run, fits string) {
	run.Warn("This method ignores the %v loss, which only scores it, and fits the %s loss. To minimise the problem's own, use lbfgs or auto.", model.NoiseOf(run).Kind, fits)
}

// warnedIfOpen is remembered by a run that has been checked. Its later stages
// may assume more of the signal, and would repeat a warning with other figures.
type warnedIfOpen bool

// warnIfOpen warns of data that leave the signal open, and returns their [model.Redundancy].
func warnIfOpen(run *prlib.Run) (redundancy float64) {
	redundancy = model.Redundancy(run)
	warned := runstate.Recall[warnedIfOpen](run.Context())
	if *warned {
		return redundancy
	}
	*warned = true
	A, d := model.OperatorOf(run), model.DomainOf(run.Problem)
	if unseen, _ := A.Unseen(run.Problem); unseen > 0 {
		run.Warn("No light reaches the detector from %d pixels of the signal, so the data say nothing of their values.", unseen)
	}
	if in, out := run.Operator.Dims(); len(out) > len(in) && out[0] == 1 && !d.Real && A.Offset == nil {
		run.Warn("One pattern cannot tell the masked signal from its twin, the conjugate mirror image. Add a mask.")
	}
	if redundancy <= 1 {
		cure := "Add measurements, or say so if the signal is real."
		if d.Real {
			cure = "Add measurements."
		}
		run.Warn("The data are too few to fix a unique answer, with %.2f distinct measurements for each real unknown: a signal can fit them exactly and still be wrong. %s", redundancy, cure)
	}
	return redundancy
}
