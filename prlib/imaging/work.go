package imaging

import (
	"fmt"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/parallel"
)

// sideBySide does n pieces of work on all cores.
func sideBySide(n int, work func(i int)) { onWorkers(n, runtime.GOMAXPROCS(0), work) }

// onWorkers does n pieces of work, so many at once. A panic reaches the caller's goroutine, where it can be recovered.
func onWorkers(n, workers int, work func(i int)) {
	if n >= workers && workers > 1 {
		defer parallel.Hold()()
	}
	var group errgroup.Group
	group.SetLimit(workers)
	panics := make([]any, n)
	for i := range n {
		group.Go(func() error {
			defer func() { panics[i] = recover() }()
			work(i)
			return nil
		})
	}
	_ = group.Wait() // errors stay with the work
	for _, cause := range panics {
		if cause != nil {
			panic(cause)
		}
	}
}

// catchPanic, when deferred, turns a panic into an error. A caller's own solver or prior may cause one.
func catchPanic(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the reconstruction panicked, perhaps in a solver or a prior that it was given: %v", cause)
	}
}

// meter adds up the work of concurrent starts.
type meter struct {
	report func(done, total int)

	mu       sync.Mutex
	fraction float64
	rate     float64 // fraction for a unit of work
	shown    int
}

const meterSteps = 1000

// plan says how many units of work are thought to be left.
func (m *meter) plan(work float64) { m.rate = (1 - m.fraction) / work }

// follow returns the option with which a run reports so many units of work.
func (m *meter) follow(work float64) prlib.Option {
	if m.report == nil {
		return nil
	}
	return prlib.Progress(func(now prlib.Record, limit int) {
		if now.Iteration > 0 && limit > 0 {
			m.add(work / float64(limit))
		}
	})
}

// add reports that so many units of work are done.
func (m *meter) add(work float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.fraction = min(m.fraction+m.rate*work, 1)
	if done := min(int(m.fraction*meterSteps), meterSteps-1); done > m.shown && m.report != nil {
		m.shown = done
		m.report(done, meterSteps)
	}
}

func (m *meter) finish() {
	if m.report != nil {
		m.report(meterSteps, meterSteps)
	}
}
