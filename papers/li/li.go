// Package li holds the experiments of Li, Lange and Fessler (2022),
// "Poisson phase retrieval in very low-count regimes".
package li

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/prlab/papers"
	"example.com/prlab/papers/race"
	"example.com/prlab/prlib/show"
)

// The slow systems have fewer trials than their experiments. These are their last seeds.
var (
	speedSeeds   = map[string]uint64{masked: 9, holographic: 20, gaussian: 20}
	qualitySeeds = map[string]uint64{masked: 3, holographic: 3, gaussian: 6}
)

// Paper returns the experiments, at the paper's sizes.
func Paper() papers.Paper {
	// Side studies are made on smaller pictures. In tuning, the ratio of measurements
	// to unknowns, on which the best steps depend, stays that of the paper.
	reduced := Setup{Side: 64, Rows: Full.Rows, Background: Full.Background}
	small := Setup{Side: 64, Rows: Quick.Rows, Background: Full.Background}
	laps := race.Columns("system")
	return papers.Paper{Name: "li2022", Cite: "Li et al. (2022)", Report: report, Experiments: []papers.Experiment{
		{Name: "tuning", Trials: 3, Columns: race.Columns("system", "penalty"), Trial: race.OnOtherSeeds(reduced.each(Systems, tuning))},
		{Name: "fig5", Published: 10, Trials: 40, Columns: laps, Trial: Full.eachUpTo(speedSeeds, speed(noPenalty))},
		{Name: "fig7", Published: 10, Trials: 40, Columns: laps, Trial: Full.eachUpTo(speedSeeds, speed(withTV))},
		{Name: "mm", Published: 10, Columns: laps, Trial: small.each(dfts, boundsOfMM)},
		{Name: "curves", Trials: 1, Columns: race.CurveColumns("system", "penalty"), Trial: small.each(Systems, curves)},
		{Name: "quality", Published: 1, Trials: 20, Columns: qualityColumns, Trial: Full.eachUpTo(qualitySeeds, quality)},
		{Name: "truncation", Published: 1, Trials: 6, Columns: laps, Trial: Quick.each(truncatedSystems, truncation)},
		{Name: "hessian", Published: 1, Trials: 10, Columns: race.Columns("b"), Trial: hessianSteps},
		{Name: "curvature", Published: 100, Columns: []string{"negative"}, Trial: Quick.each([]string{gaussian}, negativeShare)},
		{Name: "weight", Trials: 1, Columns: weightColumns, Trial: Full.each(Systems, weight)},
	}}
}

// A part is what a trial does on one system.
type part func(ctx context.Context, system string, in race.Instance) (show.Rows, error)

// each returns the trial that does the same on each of the systems.
func (s Setup) each(systems []string, do part) race.Trial {
	return func(ctx context.Context, seed uint64) (all show.Rows, err error) {
		if _, ok := FibreFolder(); !ok && slices.Contains(systems, fibre) {
			return nil, errors.New("the measured fibre matrix is missing: set PRLAB_DATA as data/README.md describes")
		}
		for _, name := range systems {
			in, err := s.System(ctx, name, seed)
			if err != nil {
				return nil, err
			}
			rows, err := do(ctx, name, in)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			all = append(all, rows...)
		}
		return all, nil
	}
}

// eachUpTo is each on all systems, except those that are past their last seed.
func (s Setup) eachUpTo(lastSeeds map[string]uint64, do part) race.Trial {
	return func(ctx context.Context, seed uint64) (show.Rows, error) {
		systems := slices.DeleteFunc(slices.Clone(Systems), func(system string) bool {
			last, limited := lastSeeds[system]
			return limited && seed > last
		})
		return s.each(systems, do)(ctx, seed)
	}
}
