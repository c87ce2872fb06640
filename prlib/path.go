package prlib

import "example.com/prlab/prlib/internal/cpu"

// VectorPath returns the instructions that the numerical kernels use: "avx512",
// "avx2", "neon" or "purego". It is the widest that the processor has, unless the
// environment variable PRLAB_SIMD names a narrower one. A value that is none of
// the four is ignored, and reported as the error.
func VectorPath() (string, error) { return cpu.Path().String(), cpu.Err() }
