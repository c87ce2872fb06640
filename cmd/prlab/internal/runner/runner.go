// Package runner runs GoNB notebooks with nothing but the go command.
//
// It follows GoNB's rules for cells: each is built together with the
// declarations remembered from earlier ones, and run as a new process. It is
// not a kernel, and names any special command that it does not support.
package runner

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"

	"example.com/prlab/cmd/prlab/internal/notebook"
)

// Options adjust a run.
type Options struct {
	// Env holds variables to add to the environment of cells, as "NAME=value".
	Env []string
	// Full selects the papers' sizes.
	Full bool
	// Download lets cells fetch modules that no go.mod of the workspace requires.
	Download bool
	// Modules are folders of Go modules to add to the workspace.
	Modules []string
	// Progress, unless nil, is called after each code cell.
	Progress func()
}

// Outcome says what became of a code cell.
type Outcome int

// The outcomes of a cell.
const (
	NotReached Outcome = iota
	Ran
	// Stored means that the cell needs gota or widgets, and keeps the outputs that it had.
	Stored
	// Earlier is like Stored, but the run that made the outputs had other results in
	// other cells. No tolerance can tell why: an iteration can amplify the rounding
	// of another processor until it looks like a change in the library or the data.
	Earlier
	// Stale means that such a cell's outputs are of other code, sizes or data, and are dropped.
	Stale
	Failed
)

// CellError is the failure of a cell. Code cells count from 1, as Jupyter
// numbers them in a run from the top.
type CellError struct {
	// Cell and Line locate the fault, which may be in an earlier cell's
	// declaration. Line is 0 if it is unknown.
	Cell, Line int
	Message    string
}

func (e *CellError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("cell %d: %s", e.Cell, e.Message)
	}
	return fmt.Sprintf("cell %d, line %d: %s", e.Cell, e.Line, e.Message)
}

// Run runs the code cells of nb from the folder dir, and replaces their
// outputs. It stops at the first that fails, with a *CellError.
func Run(ctx context.Context, nb *notebook.Notebook, dir string, opts Options) (map[*notebook.Cell]Outcome, error) {
	k, err := newKernel(ctx, dir, opts)
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(k.temp) //nolint:errcheck // It is a temporary folder.

	outcomes := map[*notebook.Cell]Outcome{}
	var stored []*notebook.Cell
	sameResults := true
	for _, c := range nb.Cells {
		if c.Type != notebook.Code {
			continue
		}
		number := len(outcomes) + 1
		before, wasCurrent := results(c), nb.Current(c, opts.Full)
		outcomes[c], err = k.runCell(ctx, c, number)
		switch outcomes[c] {
		case Ran:
			// The stamp knows neither the library nor files read without show.Data, but results show both.
			witness := len(stored) == 0 || wasCurrent && c.Measured == nil && !timed.MatchString(string(c.Source))
			if witness && results(c) != before {
				sameResults = false
			}
			nb.Stamp(c, opts.Full)
		case Stored:
			stored = append(stored, c)
		}
		for _, s := range stored {
			switch {
			case !nb.Current(s, opts.Full):
				outcomes[s] = Stale
				s.Outputs = []notebook.Output{}
			case !sameResults || s.Earlier():
				outcomes[s] = Earlier
				s.MarkEarlier()
			}
		}
		if ctx.Err() != nil {
			return outcomes, ctx.Err()
		}
		if err != nil {
			return outcomes, locate(err, number)
		}
		if opts.Progress != nil {
			opts.Progress()
		}
	}
	return outcomes, nil
}

func (k *kernel) runCell(ctx context.Context, c *notebook.Cell, number int) (Outcome, error) {
	k.outputs, k.args, k.measured = []notebook.Output{}, nil, nil
	c.Count = []byte(strconv.Itoa(number))
	if c.Tagged(notebook.WidgetsTag) || c.Tagged(notebook.GotaTag) && k.lacksGota {
		return Stored, nil
	}
	restore := k.saveModuleFiles()
	err := k.execute(ctx, splitCell(number, string(c.Source)))
	if _, missing := errors.AsType[missingModuleError](err); missing && c.Tagged(notebook.GotaTag) && !k.Download {
		k.lacksGota = true
		return Stored, restore()
	}
	if c.Outputs, c.Measured = k.outputs, k.measured; err != nil {
		return Failed, err
	}
	return Ran, nil
}

func (k *kernel) execute(ctx context.Context, c cell) error {
	for _, s := range c.specials {
		if err := k.obey(ctx, s.text); err != nil {
			return &CellError{c.number, s.line, err.Error()}
		}
	}
	if c.code == "" {
		return nil
	}
	p, err := k.program.with(c.code)
	if err != nil {
		return err
	}
	if err := k.build(ctx, p); err != nil {
		return err
	}
	k.program = p
	return k.runProgram(ctx)
}

// position matches a place in a cell, as the compiler and stack traces print it.
var position = regexp.MustCompile(`(?m)(?:^\S*?|\t.*?)?\bcell-(\d+):(\d+)(?::\d+)?(: )?`)

// locate makes a *CellError of err, at the first position that it mentions.
func locate(err error, number int) error {
	if located, ok := errors.AsType[*CellError](err); ok {
		return located
	}
	e := &CellError{Cell: number, Message: strings.TrimSpace(err.Error())}
	if m := position.FindStringSubmatch(e.Message); m != nil {
		e.Cell, _ = strconv.Atoi(m[1]) // The pattern admits only digits.
		e.Line, _ = strconv.Atoi(m[2])
		e.Message = position.ReplaceAllString(strings.TrimPrefix(e.Message, m[0]), "cell $1, line $2$3")
	}
	if e.Cell != number {
		e.Message += fmt.Sprintf(" (while running cell %d)", number)
	}
	return e
}
