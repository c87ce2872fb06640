package report

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/cmd/prlab/internal/runner"
)

// quietSpell is the longest that a log goes without a line while cells finish.
const quietSpell = 10 * time.Second

// progress counts cells: in one changing line on a terminal, and now and then in a log.
type progress struct {
	sync.Mutex
	w           io.Writer
	terminal    bool
	done, total int
	left        map[*job]int
	spoke       time.Time
}

func newProgress(w io.Writer, jobs []*job) *progress {
	p := &progress{w: w, left: map[*job]int{}, spoke: time.Now()}
	if f, ok := w.(*os.File); ok {
		p.terminal = term.IsTerminal(int(f.Fd()))
	}
	for _, j := range jobs {
		for _, c := range j.nb.Cells {
			if c.Type == notebook.Code {
				p.left[j]++
				p.total++
			}
		}
	}
	fmt.Fprintf(w, "Running %d cells. The first run also compiles the libraries.\n", p.total)
	return p
}

func (p *progress) cellDone(j *job) {
	p.Lock()
	defer p.Unlock()
	p.done++
	p.left[j]--
	if p.terminal {
		fmt.Fprintf(p.w, "\r\x1b[K[%d/%d] %s", p.done, p.total, j.name)
	} else if time.Since(p.spoke) > quietSpell {
		p.say(j.name + " …")
	}
}

func (p *progress) notebookDone(j *job, took time.Duration) {
	p.Lock()
	defer p.Unlock()
	p.done += p.left[j]
	line := fmt.Sprintf("%s: done in %.0f s", j.name, took.Seconds())
	if j.err != nil {
		line = j.name + ": failed"
	} else if j.count(runner.Stored) > 0 {
		line += ", with stored output for gota"
	}
	p.say(line)
}

func (p *progress) say(line string) {
	if p.terminal {
		fmt.Fprint(p.w, "\r\x1b[K")
	}
	fmt.Fprintf(p.w, "[%d/%d] %s\n", p.done, p.total, line)
	p.spoke = time.Now()
}
