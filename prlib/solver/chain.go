package solver

import (
	"errors"
	"fmt"
	"strings"

	"example.com/prlab/prlib"
)

// Stage is one link of a [Chain].
type Stage struct {
	Iterations int
	Solver     prlib.Solver
}

// Chain runs its stages in order, each from the estimate of the one before.
// A stage that converges hands over early, unless the run has no tolerance.
type Chain []Stage

// Name spells the chain as [ByName] reads it, such as "200*hio+50*er".
func (c Chain) Name() string {
	names := make([]string, len(c))
	for i, s := range c {
		name := "?"
		if s.Solver != nil {
			name = s.Solver.Name()
		}
		if strings.ContainsAny(name, "*+") {
			name = "(" + name + ")"
		}
		names[i] = fmt.Sprintf("%d*%s", s.Iterations, name)
	}
	return fold(names)
}

// fold joins terms with plus signs, writing a run of equal groups as a multiple.
func fold(terms []string) string {
	const longestGroup = 16
	var parts []string
	for len(terms) > 0 {
		size, repeats := 1, 1
		for n := 1; n <= min(len(terms)/2, longestGroup); n++ {
			matched := n
			for matched < len(terms) && terms[matched] == terms[matched-n] {
				matched++
			}
			if r := matched / n; r > 1 && r*n > size*repeats {
				size, repeats = n, r
			}
		}
		part := strings.Join(terms[:size], "+")
		if repeats > 1 {
			part = fmt.Sprintf("%d*(%s)", repeats, part)
		}
		parts, terms = append(parts, part), terms[size*repeats:]
	}
	return strings.Join(parts, "+")
}

// DefaultStart returns the start that the first stage prefers.
func (c Chain) DefaultStart(p prlib.Problem) prlib.Initializer {
	if len(c) == 0 {
		return nil
	}
	return defaultStart(c[0].Solver, p)
}

func defaultStart(s prlib.Solver, p prlib.Problem) prlib.Initializer {
	if starter, ok := s.(prlib.SelfStarter); ok {
		return starter.DefaultStart(p)
	}
	return nil
}

// Begin starts the first stage.
func (c Chain) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if len(c) == 0 {
		return nil, errors.New("the chain is empty: give it a stage, as in 100*hio")
	}
	s := &chainStepper{run: run, stages: c}
	for i, stage := range c {
		if stage.Solver == nil || stage.Iterations < 1 {
			return nil, fmt.Errorf("stage %d of the chain needs a solver and at least 1 iteration", i+1)
		}
		s.planned += stage.Iterations
	}
	return s, s.begin(x)
}

type chainStepper struct {
	run     *prlib.Run
	stages  Chain // the current stage and those to come
	planned int
	current prlib.Stepper
	left    int // iterations of the current stage

	// The kept estimate is with the current stage if it is a Keeper, or else here.
	keeper prlib.Keeper
	kept   prlib.Complex
}

func (s *chainStepper) begin(x prlib.Complex) error {
	stage := s.stages[0]
	next, err := stage.Solver.Begin(s.run, x)
	if err != nil {
		return fmt.Errorf("stage %s: %w", stage.Solver.Name(), err)
	}
	s.current, s.left = next, stage.Iterations
	return nil
}

func (s *chainStepper) Step() (prlib.Status, error) {
	if s.left == 0 {
		if s.keeper != nil {
			s.kept, s.keeper = s.keeper.Kept(), nil
		}
		s.stages = s.stages[1:]
		x := s.current.Estimate()
		if fused, ok := s.current.(*fusedProjector); ok {
			fused.retire()
		} else {
			x = x.Clone()
		}
		if err := s.begin(x); err != nil {
			return prlib.Failed, err
		}
	}
	status, err := s.current.Step()
	if err != nil {
		return status, err
	}
	s.left--
	if status == prlib.Finished || status != prlib.Running && s.run.Tolerance() > 0 {
		s.left = 0
	}
	if s.left == 0 && len(s.stages) == 1 {
		return prlib.Finished, nil
	}
	return prlib.Running, nil
}

func (s *chainStepper) Estimate() prlib.Complex { return s.current.Estimate() }
func (s *chainStepper) Score() prlib.Score      { return s.run.ScoreOf(s.current) }
func (s *chainStepper) Planned() int            { return s.planned }

func (s *chainStepper) Keep() {
	var ok bool
	if s.keeper, ok = s.current.(prlib.Keeper); ok {
		s.keeper.Keep()
		return
	}
	x := s.current.Estimate()
	s.kept = prlib.Complex{Shape: x.Shape, Data: append(s.kept.Data[:0], x.Data...)}
}

func (s *chainStepper) Kept() prlib.Complex {
	if s.keeper != nil {
		return s.keeper.Kept()
	}
	return s.kept
}
