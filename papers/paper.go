// Package papers reruns the experiments of publications and judges their claims
// by one rule: every method runs as the paper ran it, and a 95% interval of the
// paper's own measure gives the [Verdict].
//
// Each paper is a package below this one. The command papers/reproduce runs its
// experiments, stores the trials and writes its page in docs/reproduction. The
// paper's notebook builds the main experiment anew, and ends with the stored trials.
package papers

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"

	"example.com/prlab/data/reproduction"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/study"
)

// Paper is a publication's experiments, at some size, and how to read their results.
type Paper struct {
	// Name is that of its page in docs/reproduction and its folder in data/reproduction.
	Name string
	// Cite names the publication in a sentence, as in "Li et al. (2022)".
	Cite string
	// Page is the path of another page, for a comparison that follows no paper. It gets only the report's tables.
	Page        string
	Experiments []Experiment
	// Report gets a table for each experiment, which may have no rows.
	Report func(Tables) Report
}

// Report is what a paper's tables say. The keys name blocks of its page.
type Report struct {
	// Claims are the paper's own, each judged with every method as the paper ran it.
	Claims Claims
	// Beyond holds what we find with other rivals or settings. It is no part of the tally.
	Beyond  Claims
	Tables  map[string]show.Tabular
	Figures map[string]show.Figure
}

// Experiment is something to repeat with the seeds 1, 2 and so on. Settings are
// chosen on other seeds: 0, or those from 1000 up.
type Experiment struct {
	Name string
	// Published is the paper's number of trials, or zero if it has no such experiment.
	Published int
	// Trials is the number at which to stop; zero means Published.
	Trials  int
	Columns []string
	// Trial returns the rows of one seed, with a value for each column and no header.
	Trial func(ctx context.Context, seed uint64) (show.Rows, error)
}

// Study returns the experiment that runs s, and keeps the named columns of
// [study.Results.Records].
func Study(name string, published int, s study.Study, columns ...string) Experiment {
	trial := func(ctx context.Context, seed uint64) (show.Rows, error) {
		one := s
		one.FirstSeed, one.Seeds = seed, 1
		res, err := one.Run(ctx)
		if err != nil && (len(res.Trials) == 0 || res.Missing > 0) { // That every trial diverged is a result.
			return nil, err
		}
		all, rows := Table(res.Records()), make(show.Rows, len(res.Trials))
		for i, t := range res.Trials {
			// A fault in the set-up must not pass for a method's failure.
			if t.Status == prlib.Failed && t.Applications == 0 {
				return nil, fmt.Errorf("%s did not start at %v: %s", t.Solver, t.At, t.Message)
			}
			for _, column := range columns {
				rows[i] = append(rows[i], all[i+1][all.index(column)])
			}
		}
		return rows, nil
	}
	return Experiment{Name: name, Published: published, Columns: columns, Trial: trial}
}

func (e Experiment) empty() Table { return Table{append([]string{"seed"}, e.Columns...)} }

// extend returns t with the rows of one more seed, or unchanged with an error.
func (e Experiment) extend(ctx context.Context, t Table) (Table, error) {
	seed := uint64(1)
	if len(t) > 1 {
		seed += uint64(slices.Max(t.Floats("seed")))
	}
	rows, err := e.Trial(ctx, seed)
	if ctx.Err() != nil { // An interrupted solver returns its estimate so far, which is no result.
		return t, ctx.Err()
	}
	if err == nil && (len(rows) == 0 || slices.ContainsFunc(rows, func(row []any) bool { return len(row) != len(e.Columns) })) {
		err = fmt.Errorf("a trial must return rows with a value for each of %q", e.Columns)
	}
	if err != nil {
		return t, fmt.Errorf("%s, seed %d: %w", e.Name, seed, err)
	}
	for _, row := range rows.Records() {
		for j := range row {
			row[j] = shorten(row[j])
		}
		t = append(t, append([]string{strconv.FormatUint(seed, 10)}, row...))
	}
	return t, nil
}

// Run returns the table of so many new trials of the named experiment, and
// stores nothing. When ctx ends it returns those that are finished.
func (p Paper) Run(ctx context.Context, experiment string, trials int) (Table, error) {
	i := slices.IndexFunc(p.Experiments, func(e Experiment) bool { return e.Name == experiment })
	if i < 0 {
		return nil, fmt.Errorf("%s has no experiment %q: see the list in %s", p.Name, experiment, p.PagePath())
	}
	t := p.Experiments[i].empty()
	for t.Trials() < trials && ctx.Err() == nil {
		var err error
		if t, err = p.Experiments[i].extend(ctx, t); err != nil && !errors.Is(err, ctx.Err()) {
			return t, err
		}
	}
	return t, nil
}

// Read reports on some of the paper's tables. The others count as having no trials.
func (p Paper) Read(tables Tables) Report {
	all := Tables{}
	for _, e := range p.Experiments {
		if all[e.Name] = tables[e.Name]; all[e.Name] == nil {
			all[e.Name] = e.empty()
		}
	}
	return p.Report(all)
}

// ShowClaims displays the verdicts of the stored trials in a notebook, with their tally.
func (p Paper) ShowClaims() error {
	tables, err := p.Stored()
	if err != nil {
		return err
	}
	p.Read(tables).Claims.show(p.Cite)
	return nil
}

// Stored returns the tables of data/reproduction, which are of the paper's own sizes.
func (p Paper) Stored() (Tables, error) { return p.load(reproduction.Tables) }

func (p Paper) file(e Experiment) string { return path.Join(p.Name, e.Name+".csv") }

func (p Paper) load(folder fs.FS) (Tables, error) {
	tables := Tables{}
	for _, e := range p.Experiments {
		text, err := fs.ReadFile(folder, p.file(e))
		if errors.Is(err, fs.ErrNotExist) {
			tables[e.Name] = e.empty()
			continue
		} else if err != nil {
			return nil, err
		}
		t, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		if err == nil && (len(t) == 0 || !slices.Equal(t[0], e.empty()[0])) {
			err = fmt.Errorf("its columns are not %q", e.empty()[0])
		}
		if err == nil && slices.ContainsFunc(Table(t).Floats("seed"), func(seed float64) bool { return !(seed >= 1) }) {
			err = errors.New("a row has no seed")
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w: restore the file, or delete it to run its trials again", p.file(e), err)
		}
		tables[e.Name] = t
	}
	return tables, nil
}
