package fft

import "math"

// method is a way to transform one length.
type method int

const (
	byKernel    method = iota // one butterfly
	bySplitting               // butterflies of one radix, then shorter transforms
	byRader                   // a prime p, as a convolution of length p − 1
	byBluestein               // any length, as a convolution of a longer, easy one
)

// recipe is the cheapest method for a length.
type recipe struct {
	method method
	arg    int     // the radix, or the length of the convolution
	cost   float64 // rough cycles a point
}

// recipeCache remembers recipes by length.
type recipeCache map[int]recipe

const (
	largestRadix = 17
	// passCost is what any trip over a strip costs, twiddleCost what factors add.
	passCost, twiddleCost = 2.0, 0.7
)

func (c recipeCache) lookup(n int) recipe {
	if r, ok := c[n]; ok {
		return r
	}
	best := recipe{cost: math.Inf(1)}
	consider := func(m method, arg int, cost float64) {
		if cost < best.cost {
			best = recipe{m, arg, cost}
		}
	}
	if n == 1 {
		consider(byKernel, 1, 0)
	}
	for r := 2; r <= min(n, largestRadix); r++ {
		if n%r != 0 {
			continue
		}
		switch twiddled := gcd(r, n/r) > 1; {
		case !hasRadix(r, twiddled):
		case r == n:
			consider(byKernel, r, radixCost(r))
		case twiddled:
			consider(bySplitting, r, radixCost(r)+twiddleCost+0.02*float64(r)+c.lookup(n/r).cost)
		default:
			consider(bySplitting, r, radixCost(r)+0.001*float64(r)+c.lookup(n/r).cost)
		}
	}
	if math.IsInf(best.cost, 1) {
		if isPrime(n) {
			consider(byRader, n-1, 2*c.lookup(n-1).cost+passCost)
		}
		for _, m := range easyLengths(2*n-1, 3*n) {
			consider(byBluestein, m, (2*c.lookup(m).cost+2*passCost)*float64(m)/float64(n)+2*passCost)
		}
	}
	c[n] = best
	return best
}

func radixCost(r int) float64 {
	if r > 7 && isPrime(r) {
		return passCost + 0.3*float64(r)
	}
	return passCost + 0.4*math.Log2(float64(r)) + 0.03*float64(r)
}

// easyLengths lists the products of twos, threes and fives from lo to hi.
func easyLengths(lo, hi int) (lengths []int) {
	for fives := 1; fives <= hi; fives *= 5 {
		for threes := fives; threes <= hi; threes *= 3 {
			for n := threes; n <= hi; n *= 2 {
				if n >= lo {
					lengths = append(lengths, n)
				}
			}
		}
	}
	return lengths
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func isPrime(n int) bool {
	for d := 2; d*d <= n; d++ {
		if n%d == 0 {
			return false
		}
	}
	return n > 1
}

// powers lists g⁰, g¹, … modulo the prime p, for a g whose powers are all p − 1
// non-zero residues.
func powers(p int) []int {
	for g := 2; ; g++ {
		list := []int{1}
		for v := g; v != 1; v = v * g % p {
			list = append(list, v)
		}
		if len(list) == p-1 {
			return list
		}
	}
}

// passKernel repeats a step for each pair of offsets in table.
type passKernel[F Float] = func(strip []F, table []int32, factors []F, stride int)

// radix returns a butterfly and its adjoint, or nil if there is none.
func (k *kernelsOf[F]) radix(r int, twiddled bool) [2]passKernel[F] {
	if twiddled {
		return [largestRadix + 1][2]passKernel[F]{
			3: {k.split3, k.merge3}, 4: {k.split4, k.merge4}, 5: {k.split5, k.merge5},
			7: {k.split7, k.merge7}, 8: {k.split8, k.merge8}, 9: {k.split9, k.merge9},
			11: {k.split11, k.merge11}, 13: {k.split13, k.merge13}, 16: {k.split16, k.merge16},
		}[r]
	}
	return [largestRadix + 1][2]passKernel[F]{
		2: {k.forward2, k.inverse2}, 3: {k.forward3, k.inverse3}, 4: {k.forward4, k.inverse4},
		5: {k.forward5, k.inverse5}, 6: {k.forward6, k.inverse6}, 7: {k.forward7, k.inverse7},
		8: {k.forward8, k.inverse8}, 9: {k.forward9, k.inverse9}, 10: {k.forward10, k.inverse10},
		11: {k.forward11, k.inverse11}, 12: {k.forward12, k.inverse12}, 13: {k.forward13, k.inverse13},
		15: {k.forward15, k.inverse15}, 16: {k.forward16, k.inverse16}, 17: {k.forward17, k.inverse17},
	}[r]
}

func hasRadix(r int, twiddled bool) bool { return kernelSets[0].radix(r, twiddled)[0] != nil }
