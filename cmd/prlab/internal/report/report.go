// Package report runs notebooks and exports each as a page, with a gallery of them all.
package report

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/cmd/prlab/internal/runner"
)

// maxJobs is the most notebooks that run side by side.
const maxJobs = 4

// Options say how to run notebooks and where their pages go.
type Options struct {
	runner.Options
	// Dir is the folder for the pages.
	Dir string
	// Save writes the outputs into each notebook that ran to its end.
	Save bool
	// Advance hears what fraction of all cells has run, and Announce how each
	// notebook ended. They are called one at a time.
	Advance  func(fraction float64)
	Announce func(line string)
}

// job is one notebook on its way to a page.
type job struct {
	path, name string
	nb         *notebook.Notebook
	outcomes   map[*notebook.Cell]runner.Outcome
	err        error // from running it
	card       *card
}

// Write runs the notebooks, and returns the path of the index of their pages.
// A notebook that fails has a page up to the failure, and does not stop the others.
func Write(ctx context.Context, paths []string, opts Options) (index string, err error) {
	jobs, err := readAll(paths)
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(opts.Dir, 0o777); err != nil {
		return "", err
	}
	site := newSite(opts.Dir, jobs)
	workers := min(runtime.GOMAXPROCS(0), maxJobs, max(len(jobs), 1))
	if opts.Full { // Timings and memory at these sizes need the machine to themselves.
		workers = 1
	}
	// Each notebook gets its share of the processors, since threads beyond that only wait for each other.
	share := (runtime.GOMAXPROCS(0) + workers - 1) / workers
	opts.Env = append(slices.Clip(opts.Env), fmt.Sprint("GOMAXPROCS=", share))
	progress := &progress{Options: opts}
	for _, j := range jobs {
		for _, c := range j.nb.Cells {
			if c.Type == notebook.Code {
				progress.cells++
			}
		}
	}
	errs := make([]error, len(jobs))
	slots := make(chan struct{}, workers)
	var running sync.WaitGroup
	var manual string
	if len(paths) > 0 {
		running.Go(func() { manual = site.addManual(ctx, filepath.Dir(paths[0])) })
	}
	for i, j := range jobs {
		slots <- struct{}{}
		running.Go(func() {
			errs[i] = j.do(ctx, opts, site, progress)
			<-slots
		})
	}
	running.Wait()
	index, err = writeIndex(opts.Dir, jobs, manual)
	if ctx.Err() != nil {
		return index, ctx.Err()
	}
	return index, errors.Join(append(errs, err, site.err)...)
}

func readAll(paths []string) ([]*job, error) {
	var jobs []*job
	taken := map[string]string{indexName: "the index"}
	for _, path := range paths {
		nb, err := notebook.Read(path)
		if err != nil {
			return nil, err
		}
		name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
		if other, ok := taken[strings.ToLower(name)]; ok {
			return nil, fmt.Errorf("%s and %s would both be written to %s.html: rename one", other, path, name)
		}
		taken[strings.ToLower(name)] = path
		jobs = append(jobs, &job{path: path, name: name, nb: nb})
	}
	return jobs, nil
}

func (j *job) do(ctx context.Context, opts Options, site *site, progress *progress) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	start := time.Now()
	before, err := os.ReadFile(j.path)
	if err == nil { // It may have been edited while others ran.
		j.nb, err = notebook.Read(j.path)
	}
	if err != nil {
		return err
	}
	opts.Progress = progress.cellDone
	j.outcomes, j.err = runner.Run(ctx, j.nb, filepath.Dir(j.path), opts.Options)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	progress.notebookDone(j, time.Since(start))
	err = errors.Join(j.err, j.export(site, opts.Full))
	if err == nil && opts.Save {
		err = j.save(before)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", j.path, err)
	}
	return nil
}

func (j *job) save(before []byte) error {
	if now, err := os.ReadFile(j.path); err != nil || string(now) != string(before) {
		return errors.New("it changed while it ran, so its outputs were not saved")
	}
	for _, c := range j.nb.Cells {
		c.Tidy()
	}
	return j.nb.Write(j.path)
}

// progress passes on the news from notebooks that run side by side.
type progress struct {
	Options
	sync.Mutex
	done, cells int
}

func (p *progress) cellDone() {
	p.Lock()
	defer p.Unlock()
	p.done++
	p.Advance(float64(p.done) / float64(p.cells))
}

func (p *progress) notebookDone(j *job, took time.Duration) {
	p.Lock()
	defer p.Unlock()
	line := fmt.Sprintf("%s: done in %.0f s", j.name, took.Seconds())
	switch outcomes := slices.Collect(maps.Values(j.outcomes)); {
	case j.err != nil:
		line = j.name + ": failed"
	case slices.Contains(outcomes, runner.Stale):
		line += ", without the cells that need gota or widgets: their stored output is of other code, sizes or data"
	case slices.Contains(outcomes, runner.Earlier):
		line += ", with stored output for gota or widgets, from a run in which some results differed"
	case slices.Contains(outcomes, runner.Stored):
		line += ", with stored output for gota or widgets"
	}
	p.Announce(line)
}
