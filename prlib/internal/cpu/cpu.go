// Package cpu chooses the instruction set of the vector kernels.
//
// It takes the widest that the processor has. The environment variable
// PRLAB_SIMD (avx512, avx2 or purego) sets an upper limit, and the build tag
// purego leaves all assembly out.
package cpu

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
)

// Level is an instruction set.
type Level int32

// The instruction sets, narrowest first.
const (
	PureGo Level = iota
	AVX2
	AVX512
)

var names = []string{"purego", "avx2", "avx512"}

// String returns the name that PRLAB_SIMD takes.
func (l Level) String() string { return names[l] }

var (
	current    atomic.Int32
	errSetting error
)

func init() {
	var l Level
	l, errSetting = choose(os.Getenv("PRLAB_SIMD"), widest())
	Use(l)
	if errSetting != nil {
		fmt.Fprintf(os.Stderr, "prlab: %v; using %v\n", errSetting, l)
	}
}

func choose(setting string, widest Level) (Level, error) {
	if setting == "" {
		return widest, nil
	}
	i := slices.Index(names, strings.ToLower(strings.TrimSpace(setting)))
	if i < 0 {
		return widest, fmt.Errorf("PRLAB_SIMD=%q names no vector path: set it to avx512, avx2 or purego, or unset it", setting)
	}
	return min(Level(i), widest), nil
}

// Path returns the instruction set in use.
func Path() Level { return Level(current.Load()) }

// Err returns an error if PRLAB_SIMD was not understood.
func Err() error { return errSetting }

// Available lists the instruction sets that can run here, narrowest first.
func Available() []Level { return []Level{PureGo, AVX2, AVX512}[:widest()+1] }

// Use switches to l, or to the widest available set below it, and returns the
// previous one, so that a test can write
//
//	defer cpu.Use(cpu.Use(l))
//
// Transforms keep the set that they were planned with.
func Use(l Level) Level { return Level(current.Swap(int32(min(l, widest())))) }
