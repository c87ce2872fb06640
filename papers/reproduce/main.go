// Command reproduce adds trials to the tables in data/reproduction, and rewrites
// the pages in docs/reproduction, and docs/solvers.md, from them. Run it from the module's root:
//
//	go run ./papers/reproduce [-budget 1h] [-trials N] [-only EXPERIMENT,...] [PAPER...]
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"

	"example.com/prlab/papers"
)

// known holds the papers at their own sizes. Each has a file here that enters it.
var known = map[string]papers.Paper{}

func enter(p papers.Paper) { known[p.Name] = p }

func main() {
	budget := flag.Duration("budget", 0, "processor time to spend on further trials of each paper; the last trial may overrun it")
	only := flag.String("only", "", "the experiments to extend, with commas between them (default all)")
	trials := flag.Int("trials", 0, "the number of trials at which an experiment stops (default its own, as a rule the paper's)")
	flag.Parse()
	log.SetFlags(0)
	names := flag.Args()
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(known))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, stop) // A second interrupt ends the program at once.
	for _, name := range names {
		if err := reproduce(ctx, name, *only, *trials, *budget); err != nil {
			log.Fatal(err)
		}
	}
}

func reproduce(ctx context.Context, name, only string, trials int, budget time.Duration) error {
	p, ok := known[name]
	if !ok {
		return fmt.Errorf("there is no paper %q: give flags first, and then any of %q", name, slices.Sorted(maps.Keys(known)))
	}
	if _, err := os.Stat("papers/reproduce"); err != nil {
		return errors.New("run this from the module's root")
	}
	if trials < 0 || budget < 0 {
		return errors.New("-trials and -budget cannot be negative")
	}
	for i, e := range p.Experiments {
		p.Experiments[i].Trials = cmp.Or(trials, e.Trials)
	}
	chosen := p
	if only != "" {
		chosen.Experiments = nil
		for experiment := range strings.SplitSeq(only, ",") {
			i := slices.IndexFunc(p.Experiments, func(e papers.Experiment) bool { return e.Name == experiment })
			if i < 0 {
				return fmt.Errorf("%s has no experiment %q: see the list in %s", name, experiment, p.PagePath())
			}
			chosen.Experiments = append(chosen.Experiments, p.Experiments[i])
		}
	}
	// The trials that ended before an interrupt or a fault belong on the page too.
	return errors.Join(chosen.Extend(ctx, ".", budget, log.Printf), p.WritePage("."))
}
