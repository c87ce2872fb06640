package solver

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/prlab/prlib"
)

const (
	maxStages     = 100_000
	maxIterations = 1_000_000_000
	maxNesting    = 32

	digits      = "0123456789"
	nameLetters = "abcdefghijklmnopqrstuvwxyz-_" + digits
)

// chainParser reads
//
//	sum  = term { "+" term }
//	term = [ count "*" ] "(" sum ")" | count "*" name | name
//
// where a bare name is one iteration.
type chainParser struct {
	text    string
	at      int
	methods map[string]prlib.Solver
}

func (p *chainParser) parse() (prlib.Solver, error) {
	chain, err := p.sum(0)
	if err != nil {
		return nil, err
	}
	if p.skipSpace(); p.at < len(p.text) {
		return nil, p.expected(`"+" or the end`)
	}
	var total int64
	for _, stage := range chain {
		total += int64(stage.Iterations)
	}
	if total > maxIterations {
		return nil, fmt.Errorf("the chain has %d iterations, over the limit of %d: lower its counts", total, maxIterations)
	}
	return chain, nil
}

func (p *chainParser) sum(depth int) (Chain, error) {
	if depth > maxNesting {
		return nil, fmt.Errorf("the chain nests brackets more than %d deep: flatten it", maxNesting)
	}
	var chain Chain
	for more := true; more; more = p.accept('+') {
		term, repeats, err := p.term(depth)
		if err != nil {
			return nil, err
		}
		if repeats > (maxStages-len(chain))/len(term) {
			return nil, fmt.Errorf("the chain has more than %d stages: lower its repeat counts", maxStages)
		}
		chain = append(chain, slices.Repeat(term, repeats)...)
	}
	return chain, nil
}

func (p *chainParser) term(depth int) (stages Chain, repeats int, err error) {
	count := 1
	if number := p.word(digits); number != "" {
		if count, err = strconv.Atoi(number); err != nil || count < 1 || count > maxIterations {
			return nil, 0, fmt.Errorf("the chain has the count %.20s: it must be from 1 to %d", number, maxIterations)
		}
		if !p.accept('*') {
			return nil, 0, p.expected(`"*" after the count`)
		}
	}
	if p.accept('(') {
		if stages, err = p.sum(depth + 1); err == nil && !p.accept(')') {
			err = p.expected(`"+" or ")"`)
		}
		return stages, count, err
	}
	name := p.word(nameLetters)
	if name == "" {
		return nil, 0, p.expected("a solver's name")
	}
	method, ok := p.methods[name]
	if !ok {
		return nil, 0, fmt.Errorf("there is no solver %.40q: choose from %s", name, strings.Join(Names(), ", "))
	}
	return Chain{{count, method}}, 1, nil
}

func (p *chainParser) skipSpace() {
	p.at = len(p.text) - len(strings.TrimLeft(p.text[p.at:], " \t\r\n"))
}

func (p *chainParser) accept(c byte) bool {
	if p.skipSpace(); p.at < len(p.text) && p.text[p.at] == c {
		p.at++
		return true
	}
	return false
}

// word consumes the longest run of the given characters.
func (p *chainParser) word(characters string) string {
	p.skipSpace()
	first := p.at
	p.at = len(p.text) - len(strings.TrimLeft(p.text[first:], characters))
	return p.text[first:p.at]
}

func (p *chainParser) expected(what string) error {
	return fmt.Errorf("the chain %.80q needs %s at character %d: write it like 5*(100*hio+20*er)+50*er", p.text, what, p.at+1)
}
