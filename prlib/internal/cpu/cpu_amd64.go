//go:build !purego

package cpu

import "golang.org/x/sys/cpu"

func vectorSets() []Level {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return nil
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return []Level{AVX2, AVX512}
	}
	return []Level{AVX2}
}
