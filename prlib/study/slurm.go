package study

import (
	"context"
	"errors"
)

const envTaskFolder = "PRLAB_TASK_FOLDER"

// Slurm says how to run a study as a job array.
type Slurm struct{}

func (r *runner) workOnSlurm(context.Context, *folder, *tally) error { return errors.ErrUnsupported }

func (r *runner) serve(context.Context) (Results, error) { return Results{}, errors.ErrUnsupported }
