package vec

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Product sets dst to the matrix times x.
type Product func(dst, x []complex128)

var errNonFinite = errors.New("the operator gave a non-finite value: test it with prlib.CheckAdjoint, or rescale it")

// Power moves x, by so many products, towards the unit eigenvector whose
// eigenvalue has the largest modulus.
func Power(ctx context.Context, product Product, x []complex128, steps int) error {
	next := make([]complex128, len(x))
	Normalize(x)
	for range steps {
		if err := applyProduct(ctx, product, next, x); err != nil {
			return err
		}
		if Normalize(next) == 0 {
			break
		}
		copy(x, next)
	}
	return nil
}

// Lanczos moves x, by at most so many products, towards the unit eigenvector of
// the largest eigenvalue. It restarts whenever its basis would outgrow 256 MB.
func Lanczos(ctx context.Context, product Product, x []complex128, steps int) error {
	const elements, shortest, longest = 1 << 24, 6, 100
	return restarted(ctx, product, x, steps, min(max(elements/len(x), shortest), longest))
}

func restarted(ctx context.Context, product Product, x []complex128, steps, size int) error {
	basis := make([][]complex128, min(steps, size)+1)
	for i := range basis {
		basis[i] = make([]complex128, len(x))
	}
	for ; steps > 0; steps -= size {
		copy(basis[0], x)
		T, err := tridiagonalize(ctx, product, basis[:min(steps, size)+1])
		if err != nil {
			return err
		}
		var decomposition mat.EigenSym
		if !decomposition.Factorize(T, true) {
			return errNonFinite
		}
		var ritz mat.Dense
		decomposition.VectorsTo(&ritz)
		clear(x)
		k := T.SymmetricDim()
		for i := range k {
			AddScaled(x, ritz.At(i, k-1), basis[i])
		}
	}
	return nil
}

// tridiagonalize fills the basis from its first vector, and returns the matrix
// in that basis, without the last vector. It stops early at an invariant subspace.
func tridiagonalize(ctx context.Context, product Product, basis [][]complex128) (mat.Symmetric, error) {
	const exhausted = 1e-10
	T := mat.NewSymDense(len(basis), nil)
	Normalize(basis[0])
	for k := 1; ; k++ {
		last, next := basis[k-1], basis[k]
		if err := applyProduct(ctx, product, next, last); err != nil {
			return nil, err
		}
		length := Norm(next)
		T.SetSym(k-1, k-1, Dot(last, next))
		// Rounding soon undoes the three-term recurrence, so project out every vector.
		for _, q := range slices.Backward(basis[:k]) {
			AddScaled(next, -Dot(q, next), q)
		}
		beta := Normalize(next)
		if k == len(basis)-1 || beta <= exhausted*length {
			return T.SliceSym(0, k), nil
		}
		T.SetSym(k-1, k, beta)
	}
}

func applyProduct(ctx context.Context, product Product, dst, x []complex128) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	product(dst, x)
	if FirstNonFinite(dst) >= 0 {
		return errNonFinite
	}
	return nil
}

// Normalize scales x to unit length, unless it is zero, and returns its old length.
func Normalize(x []complex128) float64 {
	norm := Norm(x)
	if norm > 0 {
		Scale(x, 1/norm)
	}
	return norm
}
