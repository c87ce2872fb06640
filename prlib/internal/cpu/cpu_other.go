//go:build !(amd64 || arm64) || purego

package cpu

func vectorSets() []Level { return nil }
