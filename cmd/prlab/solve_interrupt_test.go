package main

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"example.com/prlab/cmd/prlab/internal/runfolder"
	"example.com/prlab/prlib"
)

func TestAnInterruptDoesNotWaitForThePreparation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := (&console{err: io.Discard}).progress("").unlessInterrupted(ctx, func(context.Context) (outcome, error) {
		cancel()
		<-t.Context().Done()
		return outcome{}, nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

// endsInTheSolver is a context that ends when a solver first asks for its state.
type endsInTheSolver struct {
	context.Context
	cancel func()
}

func (c endsInTheSolver) Err() error {
	c.cancel()
	return c.Context.Err()
}

func TestAnInterruptStoresTheFirstEstimateOfALongRun(t *testing.T) {
	farFieldFiles(t)
	ctx, cancel := context.WithCancel(t.Context())
	line := "solve y.npy -o out --support support.npy --solver hio --tol 0 --iterations 100000000"
	if status, _, messages := invoke(endsInTheSolver{ctx, cancel}, strings.Fields(line)...); status != exitInterrupted {
		t.Fatalf("status %d: %s", status, messages)
	}
	if s := prlib.Must(runfolder.Open("out")); s.Status != prlib.Interrupted {
		t.Errorf("run.json holds %+v", s)
	}
}
