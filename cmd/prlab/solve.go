package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"example.com/prlab/cmd/prlab/internal/runfolder"
	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
)

// outcome is what a model makes of the data.
type outcome struct {
	prlib.Result
	verdict imaging.Verdict
	extras  runfolder.Extras
	// describe adds the model's own sections to the report.
	describe func(*page.Page)
}

// Run reconstructs the object and writes the run folder. An interrupted or
// failed run that has an estimate is stored too.
func (c *solveCommand) Run(ctx context.Context, con *console) error {
	path, err := prlib.VectorPath()
	if err != nil {
		return usageError{err}
	}
	if c.Threads != nil {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(*c.Threads))
	}
	job, err := c.newJob(con)
	if err != nil {
		return err
	}
	draft, err := runfolder.Begin(c.Out, c.Force)
	if errors.Is(err, runfolder.ErrExists) {
		return fmt.Errorf("%w: choose another folder, or add --force to replace it", err)
	} else if err != nil {
		return err
	}
	defer draft.Abandon()

	job.note("threads", runtime.GOMAXPROCS(0))
	job.note("vector_path", path)
	job.progress = con.progress("solving")
	out, solveErr := job.progress.unlessInterrupted(ctx, job.solve)
	if len(out.X.Data) == 0 {
		return solveErr
	}
	if solveErr != nil {
		job.warn("The run failed, and this is its best estimate before that: %v", solveErr)
	}
	job.doubtToneCurve(&out)
	job.mergeInto(&out.Result)
	printVerdict(con, out.verdict)
	for _, warning := range out.Warnings {
		fmt.Fprintln(con.err, "warning:", warning)
	}
	summary := runfolder.Summarize(out.Result, slices.Concat([]string{"prlab"}, con.args))
	summary.Verdict, summary.Reasons = out.verdict.Grade, out.verdict.Reasons
	if err := draft.Commit(out.Result, out.extras, summary, job.report(out).Write); err != nil {
		return errors.Join(solveErr, err)
	}
	fmt.Fprintf(con.out, "%v\n%s\n", out.Result, filepath.Join(c.Out, runfolder.ReportFile))
	if out.Status == prlib.Interrupted {
		return context.Canceled
	}
	return solveErr
}

// otherWarnings returns the warnings that the verdict does not repeat.
func (out outcome) otherWarnings() []string {
	return slices.DeleteFunc(slices.Clone(out.Warnings), func(w string) bool {
		return slices.ContainsFunc(out.verdict.Reasons, func(r imaging.Reason) bool { return r.String() == w })
	})
}

func printVerdict(con *console, v imaging.Verdict) {
	if v.Grade != "" {
		fmt.Fprintln(con.out, "verdict:", v.Grade)
	}
	for _, r := range v.Reasons {
		fmt.Fprintln(con.out, " ", r.Finding)
	}
}

func (j *job) solve(ctx context.Context) (outcome, error) {
	if err := j.load(); err != nil {
		return outcome{}, err
	}
	j.progress.start = time.Now()
	defer j.progress.close()
	switch j.Model {
	case maskedModel:
		return j.solveMasked(ctx)
	case matrixModel:
		return j.solveMatrix(ctx)
	case pupilModel:
		return j.solvePupil(ctx, *j.NA)
	case scanModel:
		return j.solveScan(ctx)
	case nearField:
		return j.solveNearField(ctx)
	default:
		return j.solveFarField(ctx)
	}
}
