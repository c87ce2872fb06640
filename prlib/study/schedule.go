package study

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/parallel"
)

// batch is the trials that share an instance.
type batch struct {
	waiting  []int
	instance func() (Instance, error)
}

// queue hands out trials. A worker keeps to one instance, so that instances are
// built side by side and no more are alive than there are workers. Once all
// have been begun, it helps with those of the others.
type queue struct {
	runner  *runner
	mu      sync.Mutex
	waiting []int    // trials of instances not yet begun, in order
	current []*batch // by worker
}

// next returns a trial for the worker and its batch, which is nil when none is left.
func (q *queue) next(worker int) (int, *batch) {
	q.mu.Lock()
	defer q.mu.Unlock()
	open := func(b *batch) bool { return b != nil && len(b.waiting) > 0 }
	b := q.current[worker]
	switch {
	case open(b):
	case len(q.waiting) > 0:
		first, n := q.waiting[0], q.runner.grid.sharing(q.waiting)
		b = &batch{q.waiting[:n], sync.OnceValues(func() (Instance, error) { return q.runner.instance(first) })}
		q.waiting = q.waiting[n:]
	default:
		i := slices.IndexFunc(q.current, open)
		if i < 0 {
			return 0, nil
		}
		b = q.current[i]
	}
	trial := b.waiting[0]
	q.current[worker], b.waiting = b, b.waiting[1:]
	return trial, b
}

// sharing returns how many of the sorted trials have the instance of the first.
func (d *design) sharing(trials []int) int {
	n, _ := slices.BinarySearch(trials, (trials[0]/d.methods()+1)*d.methods())
	return n
}

// each calls do for the sorted trials, on all workers, until ctx ends or do fails.
func (r *runner) each(ctx context.Context, trials []int, do func(ctx context.Context, trial int, in Instance, err error) error) error {
	cores := runtime.GOMAXPROCS(0)
	workers := min(cmp.Or(r.Workers, cores), len(trials))
	if workers >= cores {
		// With every core taken, threads within a trial would only skew its seconds.
		defer parallel.Hold()()
	}
	working, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	q := &queue{runner: r, waiting: trials, current: make([]*batch, workers)}
	var wg sync.WaitGroup
	for worker := range workers {
		wg.Go(func() {
			for trial, b := q.next(worker); b != nil && working.Err() == nil; trial, b = q.next(worker) {
				in, err := b.instance()
				if err = do(working, trial, in, err); err != nil {
					stop(err)
				}
			}
		})
	}
	wg.Wait()
	return cmp.Or(ctx.Err(), context.Cause(working))
}

// work runs the sorted trials and passes each outcome to keep, from any
// goroutine. A trial that is interrupted has none.
func (r *runner) work(ctx context.Context, trials []int, keep func(*outcome) error) error {
	return r.each(ctx, trials, func(ctx context.Context, trial int, in Instance, err error) error {
		var res prlib.Result
		if err != nil {
			err = fmt.Errorf("making the instance: %w", err)
		} else {
			res, err = r.solve(ctx, trial, in)
		}
		if ctx.Err() != nil && (err != nil || res.Status == prlib.Interrupted) {
			return ctx.Err()
		}
		return keep(r.outcome(trial, res, err))
	})
}
