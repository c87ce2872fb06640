package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/prlab/cmd/prlab/internal/runfolder"
	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
	"example.com/prlab/prlib/imaging"
)

const scanModel = "scan"

// scanFlags are those of --model scan alone.
type scanFlags struct {
	Positions string `models:"scan" placeholder:"FILE" help:"Row and column of the window for each frame, in pixels of the object (default: those of a CXI file)."`
	Probe     string `models:"scan" placeholder:"FILE" help:"Start for the probe, or a stack of its modes (default: found from the data)."`
	Modes     *int   `models:"scan" placeholder:"N" help:"Number of incoherent modes of the probe (default: found from the data)."`
}

func (c *solveCommand) scanRules() []flagRule {
	if c.Model != scanModel {
		return nil
	}
	return []flagRule{
		{outside(c.Scan.Modes, 1, 16), "--modes must be from 1 to 16"},
		{c.Support != "" || c.Part.Sum, "--model scan needs every frame, and no support: drop --sum and --support"},
		{c.Noise == gaussianNoise || c.Sigma != nil, "--model scan fits counts or moduli: use --noise poisson or amplitude, and drop --sigma"},
		{c.Start != "" || valueOr(c.Starts, 1) > 1, "--model scan starts from a blank object: drop --start and --starts"},
		{valueOr(c.Iterations, 1) == 0, "--model scan needs at least one iteration"},
		{c.Tol != nil && c.Solver == automatic, "a scan's fit ends by its own rule: drop --tol, or name a --solver for a last fit"},
		{len(c.Distance.lengths) > 1, "a scan has one --distance"},
	}
}

// solveScan handles ptychography.
func (j *job) solveScan(ctx context.Context) (_ outcome, err error) {
	s := imaging.Scan{
		Positions: j.file.Positions, InMetres: j.Scan.Positions == "", Detector: j.detector, Corner: j.Corner,
		Optics: j.optics(), Distance: cmp.Or(append(j.Distance.metres(), j.file.Distance)...), SourceDistance: float64(j.SourceDistance),
		Modes: valueOr(j.Scan.Modes, 0), Iterations: valueOr(j.Iterations, 0), Precision: j.Precision,
		Solver: j.method, Priors: j.priors(), Options: j.options(0),
		Progress: func(done, total int) { j.progress.update(float64(done) / float64(total)) },
	}
	if s.Noise = j.Noise; j.Noise == automatic { // that for which the method was published
		if s.Noise = amplitudeNoise; slices.Contains([]string{automatic, poissonNoise}, ownNoise(j.firstMethod())) {
			s.Noise = poissonNoise
		}
	}
	if j.Scan.Positions != "" {
		if s.Positions, err = j.readPositions(); err != nil {
			return outcome{}, fmt.Errorf("--positions: %w", err)
		}
	} else if len(s.Positions.Data) == 0 {
		return outcome{}, usagef("--model scan needs the position of each frame, and the file gives none: add --positions FILE. %s", strings.Join(j.file.Warnings, ". "))
	}
	if j.Scan.Probe != "" {
		j.note("probe", j.Scan.Probe)
		if s.Probe, err = arrayio.ReadComplex(j.Scan.Probe); err != nil {
			return outcome{}, fmt.Errorf("--probe: %w", err)
		}
	}
	s.Probe = s.Probe.Squeeze()
	r, err := s.Reconstruct(ctx, j.stored())
	extras := runfolder.Extras{Probes: r.Probes, Positions: r.Positions}
	return outcome{Result: r.Result, verdict: r.Verdict, extras: extras, describe: func(report *page.Page) { describeScan(report, r) }}, err
}

// readPositions takes a table with a row for each frame, or with a column for each.
func (j *job) readPositions() (prlib.Real, error) {
	j.note("positions", j.Scan.Positions)
	a, err := arrayio.ReadReal(j.Scan.Positions)
	if err != nil {
		return a, err
	}
	if a = a.Squeeze(); a.Shape.Equal(prlib.Shape{2, j.whole[0]}) {
		rows := a.Clone()
		for i, v := range rows.Data {
			a.Data[i%j.whole[0]*2+i/j.whole[0]] = v
		}
		a.Shape = prlib.Shape{j.whole[0], 2}
	}
	// In the far field, a smaller region makes the object's pixels larger.
	if stored := j.storedShape(); j.SourceDistance == 0 && len(stored) == 3 && len(j.whole) == 3 {
		for i := range a.Data {
			a.Data[i] *= float64(stored[1+i%2]) / float64(j.whole[1+i%2])
		}
	}
	return j.ofFrames(a.Complex()).Real(), nil
}
