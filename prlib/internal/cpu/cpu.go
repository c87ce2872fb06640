// Package cpu chooses the instruction set of the vector kernels.
//
// It takes the widest that the processor has. The environment variable
// PRLAB_SIMD (avx512, avx2, neon or purego) sets an upper limit, and the build tag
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
	NEON
	AVX2
	AVX512
)

var names = []string{"purego", "neon", "avx2", "avx512"}

// String returns the name that PRLAB_SIMD takes.
func (l Level) String() string { return names[l] }

var (
	current    atomic.Int32
	errSetting error
)

func init() {
	var l Level
	l, errSetting = choose(os.Getenv("PRLAB_SIMD"), Available())
	Use(l)
	if errSetting != nil {
		fmt.Fprintf(os.Stderr, "prlab: %v; using %v\n", errSetting, l)
	}
}

func choose(setting string, available []Level) (Level, error) {
	widest := slices.Max(available)
	if setting == "" {
		return widest, nil
	}
	i := slices.Index(names, strings.ToLower(strings.TrimSpace(setting)))
	if i < 0 {
		return widest, fmt.Errorf("PRLAB_SIMD=%q names no vector path: set it to avx512, avx2, neon or purego, or unset it", setting)
	}
	return atMost(Level(i), available), nil
}

// atMost returns the widest available set that is no wider than l.
func atMost(l Level, available []Level) Level {
	for !slices.Contains(available, l) {
		l--
	}
	return l
}

// Path returns the instruction set in use.
func Path() Level { return Level(current.Load()) }

// Err returns an error if PRLAB_SIMD was not understood.
func Err() error { return errSetting }

// Available lists the instruction sets that can run here, narrowest first.
func Available() []Level { return append([]Level{PureGo}, vectorSets()...) }

// Use switches to l, or to the widest available set below it, and returns the
// previous one, so that a test can write
//
//	defer cpu.Use(cpu.Use(l))
//
// Transforms keep the set that they were planned with.
func Use(l Level) Level { return Level(current.Swap(int32(atMost(l, Available())))) }
