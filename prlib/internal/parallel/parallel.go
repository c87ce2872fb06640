// Package parallel spreads loops over persistent workers without allocating.
//
// One loop at a time has the workers, runtime.GOMAXPROCS(0) threads with the
// caller's. Any other loop, nested or concurrent, runs on its caller alone.
package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// MaxThreads bounds the thread numbers that a Task sees.
const MaxThreads = 64

// patience is how long a thread spins before it sleeps. It bridges the gaps
// between an iteration's loops, since waking a thread costs about as much.
const patience = 50 * time.Microsecond

// Task is a loop's body. Implement it on a pointer that already lives on the
// heap, and For allocates nothing.
type Task interface {
	// Do does item i. Calls that overlap within one For have different threads.
	Do(thread, i int)
}

// For calls t.Do for each i below n and returns when all calls have.
// A panic on any thread reaches the caller, who can recover it.
func For(n int, t Task) {
	if n > 1 {
		threads := min(n, runtime.GOMAXPROCS(0), MaxThreads)
		if threads > 1 && pool.busy.CompareAndSwap(false, true) {
			pool.run(n, threads, t)
			return
		}
	}
	for i := range n {
		t.Do(0, i)
	}
}

// share is the run of items that a thread does before it helps the others, so
// that successive loops find their data in the same cache.
type share struct {
	next atomic.Int64
	end  int64
	_    [48]byte // a cache line each
}

type worker struct {
	asleep atomic.Bool
	wake   chan struct{}
}

type team struct {
	busy    atomic.Bool
	round   atomic.Uint64
	invited atomic.Int64 // threads in this round
	inside  atomic.Int64 // workers at the task, plus open while more may join
	left    chan struct{}
	task    Task
	failure atomic.Pointer[any] // the first panic of a worker in this round
	workers []*worker
	shares  [MaxThreads]share
}

const open = 1 << 32

var pool = team{left: make(chan struct{}, 1)}

func (p *team) run(n, threads int, t Task) {
	for len(p.workers) < threads-1 {
		w := &worker{wake: make(chan struct{}, 1)}
		p.workers = append(p.workers, w)
		go p.serve(w, len(p.workers))
	}
	p.task = t
	for i := range threads {
		p.shares[i].next.Store(int64(i * n / threads))
		p.shares[i].end = int64((i + 1) * n / threads)
	}
	p.invited.Store(int64(threads))
	p.inside.Store(open)
	p.round.Add(1)
	for _, w := range p.workers[:threads-1] {
		if w.asleep.CompareAndSwap(true, false) {
			w.wake <- struct{}{}
		}
	}
	defer p.finish()
	p.work(0)
}

// finish waits only for workers that joined: one still waking costs nothing.
func (p *team) finish() {
	if p.inside.Add(-open) != 0 {
		spin(func() bool { return p.inside.Load() == 0 })
		<-p.left
	}
	p.task = nil
	failure := p.failure.Swap(nil)
	p.busy.Store(false)
	if failure != nil {
		panic(*failure)
	}
}

func (p *team) work(thread int) {
	threads := int(p.invited.Load())
	if thread >= threads {
		return
	}
	for k := range threads {
		s := &p.shares[(thread+k)%threads]
		for i := s.next.Add(1) - 1; i < s.end; i = s.next.Add(1) - 1 {
			p.task.Do(thread, int(i))
		}
	}
}

// help is work on a worker's goroutine, where a panic would end the program.
func (p *team) help(thread int) {
	defer func() {
		if cause := recover(); cause != nil {
			p.failure.CompareAndSwap(nil, new(cause))
		}
	}()
	p.work(thread)
}

func (p *team) serve(w *worker, thread int) {
	var seen uint64
	called := func() bool { return p.round.Load() != seen && int64(thread) < p.invited.Load() }
	for {
		if !spin(called) {
			w.asleep.Store(true)
			if !called() || !w.asleep.CompareAndSwap(true, false) {
				<-w.wake
			}
		}
		seen = p.round.Load()
		if p.join() {
			p.help(thread)
			if p.inside.Add(-1) == 0 {
				p.left <- struct{}{}
			}
		}
	}
}

func (p *team) join() bool {
	for n := p.inside.Load(); n >= open; n = p.inside.Load() {
		if p.inside.CompareAndSwap(n, n+1) {
			return true
		}
	}
	return false
}

// spin reports whether done came true within patience.
func spin(done func() bool) bool {
	for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
		for range 1000 {
			if done() {
				return true
			}
		}
	}
	return false
}
