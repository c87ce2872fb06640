package li

import (
	"context"
	"fmt"
	"slices"

	"example.com/prlab/papers/race"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

// The methods as the paper ran them.
const (
	fisher       = "wf-fisher"
	backtracking = "backtracking"
	lbfgs        = "lbfgs"
	empirical    = "empirical"
	quartic      = "quartic"
	mm           = "mm"
	maximumMM    = "mm, maximum"
	admm         = "admm"
)

// logged is backtracking with TV as the authors' script timed it, with its log of the cost on the clock.
const logged = "backtracking, logged"

// The methods that go beyond the paper.
const (
	tunedBacktracking = "backtracking, tuned"
	ourLBFGS          = "lbfgs, ours"
	tunedADMM         = "admm, tuned"
	auto              = "auto"
)

// The penalties of Fig. 5 and of Fig. 7.
const (
	noPenalty = "none"
	withTV    = "TV"
)

// The settings of the authors' scripts.
const (
	cgSteps  = 3  // in an iteration of MM
	firstRho = 32 // of ADMM
)

// patience is the multiple of the leader's seconds after which a rival has lost, and is cut off.
const patience = 2

var (
	fisherWF  = race.Entry{Method: fisher, Solver: solver.FisherWF{Published: true}}
	tv        = prior.HuberTV(32, 0.1)
	penalties = []string{noPenalty, withTV}
)

// timedIterations returns the length of the authors' timed runs on a system.
func timedIterations(system string) int {
	if system == holographic {
		return 100
	}
	return 50
}

// timing returns the rules of Fig. 5 and 7. An iteration of Fisher WF takes two applications.
func timing(system string) race.Rules {
	return race.Rules{Applications: 2 * timedIterations(system), Patience: patience}
}

// asPublished returns the methods of Fig. 5, or with TV those of Fig. 7, as the authors ran them.
func asPublished(penalty string) []race.Entry {
	halving := solver.GradientFlow{Step: solver.BacktrackingStep}
	if penalty == noPenalty {
		return []race.Entry{
			fisherWF,
			{Method: backtracking, Solver: rescoring{halving}},
			{Method: lbfgs, Solver: blackBoxLBFGS{}},
			{Method: empirical, Solver: empiricalWF},
			{Method: quartic, Solver: solver.GradientFlow{Step: solver.QuarticStep}},
		}
	}
	return race.With(tv, []race.Entry{
		fisherWF,
		{Method: backtracking, Solver: halving},
		{Method: logged, Solver: rescoring{halving}},
		{Method: lbfgs, Solver: blackBoxLBFGS{}},
		{Method: mm, Solver: solver.MM{Steps: cgSteps}},
		{Method: admm, Solver: solver.ADMM{Rho: firstRho, Balanced: true}},
	})
}

// stronger returns the rivals that go beyond the paper, at every setting that is tried.
func stronger(penalty string) (entries []race.Entry) {
	for halved := 1.0; halved <= 512; halved *= 2 {
		flow := solver.GradientFlow{Step: solver.BacktrackingStep, FirstStep: 1 / halved}
		entries = append(entries, race.Entry{Method: tunedBacktracking, Setting: fmt.Sprint("from 1/", halved), Solver: flow})
	}
	entries = append(entries, race.Entry{Method: ourLBFGS, Solver: solver.LBFGS{}})
	if penalty == noPenalty {
		return entries
	}
	for _, e := range race.ADMM(firstRho, 16, 32, 64) {
		e.Method = tunedADMM
		entries = append(entries, e)
	}
	return race.With(tv, append(entries, race.Entry{Method: auto, Solver: solver.Auto{}}))
}

func candidates(penalty string) []race.Entry {
	return slices.Concat(asPublished(penalty), stronger(penalty))
}

func tuning(ctx context.Context, system string, in race.Instance) (rows show.Rows, err error) {
	for _, penalty := range penalties {
		laps, err := timing(system).Run(ctx, in, race.Undecided(candidates(penalty)))
		if err != nil {
			return nil, err
		}
		rows = append(rows, race.Rows(laps, system, penalty)...)
	}
	return rows, nil
}

// Entries returns the methods to plot for the penalty "none" or "TV": the paper's, and then the
// stronger rivals. The authors' empirical step diverges, and would hide every other curve,
// so solver.EmpiricalStep takes its place.
func Entries(system, penalty string) ([]race.Entry, error) {
	entries, err := timedEntries(system, penalty)
	for i, e := range entries {
		if e.Method == empirical {
			entries[i].Solver = solver.GradientFlow{Step: solver.EmpiricalStep}
		}
	}
	return entries, err
}

// timedEntries returns the paper's methods as its authors ran them. The stronger rivals
// follow, each at the setting that did best on the system in the stored experiment "tuning".
func timedEntries(system, penalty string) ([]race.Entry, error) {
	stored, err := Paper().Stored()
	if err != nil {
		return nil, err
	}
	return race.Best(candidates(penalty), stored["tuning"].Where("system", system).Where("penalty", penalty))
}

// speed is Fig. 5 or 7.
func speed(penalty string) part {
	return func(ctx context.Context, system string, in race.Instance) (show.Rows, error) {
		entries, err := timedEntries(system, penalty)
		if err != nil {
			return nil, err
		}
		laps, err := timing(system).Run(ctx, in, entries)
		return race.Rows(laps, system), err
	}
}

// curves follows the paper's methods for as many applications as Fisher WF has in Fig. 5 and 7.
func curves(ctx context.Context, system string, in race.Instance) (rows show.Rows, err error) {
	for _, penalty := range penalties {
		// The paper's figures leave out the empirical step too.
		entries := race.Only(asPublished(penalty), func(method string) bool { return method != empirical && method != logged })
		laps, err := race.Rules{Applications: timing(system).Applications}.Run(ctx, in, entries)
		if err != nil {
			return nil, err
		}
		rows = append(rows, race.Curves(laps, system, penalty)...)
	}
	return rows, nil
}

// boundsOfMM races MM with the improved curvature, which leads, against MM with the maximum one.
func boundsOfMM(ctx context.Context, system string, in race.Instance) (show.Rows, error) {
	rules := timing(system)
	rules.Applications *= cgSteps
	laps, err := rules.Run(ctx, in, race.With(tv, []race.Entry{
		{Method: mm, Solver: solver.MM{Curvature: solver.ImprovedCurvature, Steps: cgSteps}},
		{Method: maximumMM, Solver: solver.MM{Curvature: solver.MaximumCurvature, Steps: cgSteps}},
	}))
	return race.Rows(laps, system), err
}
