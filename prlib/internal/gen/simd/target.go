package simd

// target is an instruction set. Its name ends the names of its functions.
type target struct {
	name      string
	bytes     int // in a vector; 0 for a single number
	registers int
}

var (
	plain  = target{"Go", 0, 0}
	neon   = target{"NEON", 16, 32}
	avx2   = target{"AVX2", 32, 16}
	avx512 = target{"AVX512", 64, 32}

	// targets is in the order of cpu.Level.
	targets = []target{plain, neon, avx2, avx512}
)

// opcode names an operation on vectors, which each assembler spells in its own way.
type opcode int

const (
	add opcode = iota
	subtract
	multiply
	divide
	squareRoot
	roughReciprocal
	roughInvSqrt
	maximum
	minimum
	less
	lessEq
	equal

	// On the bits of each lane.
	and
	or
	addBits
	shiftLeft
	shiftRight

	// Within each block of 128 bits, of two vectors.
	evenLanes
	oddLanes
	zipLow
	zipHigh
	swapLanes

	// The same blocks, of two vectors.
	evenBlocks
	oddBlocks

	// a·b + c, with the signs of the product and of c.
	plusPlus
	minusPlus
	plusMinus
	minusMinus

	// Reading memory.
	whole
	splat
	narrowed // from float64 to float32; a store widens

	// On integers.
	intAdd
	intMul
)

// size returns the bytes in a number.
func (f *Func) size() int {
	if f.Single {
		return 4
	}
	return 8
}

// number returns the Go type of a number.
func (f *Func) number() string { return inPrecision(f, "float64", "float32") }

func inPrecision[T any](f *Func, double, single T) T {
	if f.Single {
		return single
	}
	return double
}
