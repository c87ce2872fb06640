//go:build !purego

package cpu

// Go requires NEON of every arm64 processor.
func vectorSets() []Level { return []Level{NEON} }
