// Package study compares solvers over many trials.
//
// A [Study] is a grid: the points of its axes × seeds × solvers × starts. Each
// point and seed makes one [Instance], which every solver and start then gets.
// [Study.Run] does the trials on all cores and returns [Results], which are
// plain data. A trial that fails or panics is recorded and the rest go on.
//
// With a folder, each trial is stored as it ends and a second run does only
// what is missing. With [Slurm] settings too, the trials run on a cluster.
// The results are the same either way, timing aside.
//
// Package show draws them: see its Study, SuccessPlot, ErrorPlot and SuccessMap.
package study
