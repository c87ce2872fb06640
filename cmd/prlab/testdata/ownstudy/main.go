// Command ownstudy is a user's program: a study in Go that can run on Slurm.
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"os/signal"
	"time"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
	"example.com/prlab/prlib/study"
)

func problem(at study.Point, seed uint64) (study.Instance, error) {
	// While this file exists, the task that has seed 1 is stuck halfway.
	for _, err := os.Stat("stall"); err == nil && seed == 1; _, err = os.Stat("stall") {
		time.Sleep(20 * time.Millisecond)
	}
	truth := prlib.Must(simulate.RandomSignal(seed, 32))
	A := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.PhaseMasks(at.Int("masks"), truth.Shape, seed)), nil))
	p, err := simulate.Noiseless(A, truth)
	return study.Instance{Problem: p, Truth: truth}, err
}

func main() {
	cluster := flag.Bool("slurm", false, "run on Slurm")
	flag.Parse()
	s := study.Study{
		Axes:    []study.Axis{study.Over("masks", 3, 6)},
		Problem: problem,
		Solvers: []prlib.Solver{solver.ER{}, solver.RAAR{}},
		Seeds:   4,
		Folder:  flag.Arg(0),
	}
	if *cluster {
		s.Slurm = &study.Slurm{Tasks: 2}
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	_, err := s.Run(ctx)
	if stop(); err != nil {
		log.Fatal(err)
	}
}
