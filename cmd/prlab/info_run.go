package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"example.com/prlab/cmd/prlab/internal/runfolder"
	"example.com/prlab/prlib/imaging"
)

func isRunFolder(path string) bool {
	_, err := os.Stat(filepath.Join(path, runfolder.SummaryFile))
	return err == nil
}

// describeRun prints what a run folder says of its run.
func (c *infoCommand) describeRun(con *console) error {
	s, err := runfolder.Open(c.File)
	if err != nil {
		return err
	}
	if c.JSON {
		return s.Encode(con.out)
	}
	fmt.Fprintf(con.out, "%s: run folder, format %d, written by prlab %s\n", c.File, s.Format, s.Version)
	fmt.Fprintf(con.out, "object %v; %s: %v after %d iterations, %.3g s; residual %.3g\n", s.Shape, s.Solver, s.Status, s.Iterations, s.Seconds, s.Residual)
	printVerdict(con, imaging.Verdict{Grade: s.Verdict, Reasons: s.Reasons})
	for _, name := range slices.Sorted(maps.Keys(s.Settings)) {
		fmt.Fprintf(con.out, "  %s = %s\n", name, s.Settings[name])
	}
	for _, warning := range s.Warnings {
		fmt.Fprintln(con.out, "warning:", warning)
	}
	return nil
}
