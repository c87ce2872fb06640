package parallel_test

import (
	"fmt"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"example.com/prlab/prlib/internal/parallel"
)

var sum = parallel.NewLoop(func(x *[]float64, lo, hi int) (s parallel.Sums) {
	for _, v := range (*x)[lo:hi] {
		s[0] += v
	}
	return s
})

func ExampleLoop() {
	fmt.Println(sum.Run(5, 2, []float64{1, 2, 3, 4, 5})[0])
	// Output: 15
}

func TestSumsIgnoreThreadCount(t *testing.T) {
	x := make([]float64, 100_003)
	for i := range x {
		x[i] = math.Tan(float64(i))
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := sum.Run(len(x), 100, x)
	for _, threads := range []int{7, 2, 3} {
		runtime.GOMAXPROCS(threads)
		if got := sum.Run(len(x), 100, x); got != want {
			t.Errorf("%d threads: %v, want %v", threads, got, want)
		}
	}
	if n := testing.AllocsPerRun(10, func() { sum.Run(len(x), 100, x) }); n != 0 {
		t.Errorf("%v allocations a call", n)
	}
}

type tally struct {
	visits  []int
	working [parallel.MaxThreads]atomic.Bool
	clash   atomic.Bool
}

func (c *tally) Do(thread, i int) {
	if c.working[thread].Swap(true) {
		c.clash.Store(true)
	}
	c.visits[i] += int(sum.Run(2, 1, []float64{0, 1})[0]) // a nested loop
	c.working[thread].Store(false)
}

func TestEachItemOnceUnderContention(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var wg sync.WaitGroup
	for range 3 {
		wg.Go(func() {
			for n := range 300 {
				c := &tally{visits: make([]int, n)}
				parallel.For(n, c)
				for i, v := range c.visits {
					if v != 1 || c.clash.Load() {
						t.Errorf("item %d of %d done %d times; shared thread number: %v", i, n, v, c.clash.Load())
						return
					}
				}
			}
		})
	}
	wg.Wait()
}

// failsOnAWorker holds the caller's thread back until a worker has panicked.
type failsOnAWorker struct{ reached chan struct{} }

func (f failsOnAWorker) Do(thread, _ int) {
	if thread == 0 {
		<-f.reached
		return
	}
	close(f.reached)
	panic("broken")
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for range 2 { // the workers must survive it
		func() {
			defer func() {
				if cause := recover(); cause != "broken" {
					t.Errorf("recovered %v", cause)
				}
			}()
			parallel.For(2, failsOnAWorker{make(chan struct{})})
		}()
	}
}
