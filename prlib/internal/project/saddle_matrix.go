package project

import "math"

// Vector has a value for each direction, and zeros beyond them.
// Like Matrix it is a value, so that a search allocates nothing.
type Vector [4]float64

// Matrix is a square of such values.
type Matrix [4]Vector

func (v Vector) dot(w Vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] + v[3]*w[3] }

func (v Vector) norm() float64 { return math.Sqrt(v.dot(v)) }

// Plus returns v + a·w.
func (v Vector) Plus(a float64, w Vector) Vector {
	for i := range v {
		v[i] += a * w[i]
	}
	return v
}

func (v Vector) scaled(a float64) Vector { return Vector{}.Plus(a, v) }

// Each returns the product of v and w element by element.
func (v Vector) Each(w Vector) Vector {
	for i := range v {
		v[i] *= w[i]
	}
	return v
}

func (m Matrix) times(v Vector) (product Vector) {
	for i, row := range m {
		product[i] = row.dot(v)
	}
	return product
}

// inverse inverts m, whose entries are of order one, by Gauss-Jordan elimination.
// It fails if m is nearly singular.
func (m Matrix) inverse() (inverse Matrix, ok bool) {
	for i := range inverse {
		inverse[i][i] = 1
	}
	for col := range m {
		pivot := col
		for row := col; row < len(m); row++ {
			if math.Abs(m[row][col]) > math.Abs(m[pivot][col]) {
				pivot = row
			}
		}
		m[col], m[pivot], inverse[col], inverse[pivot] = m[pivot], m[col], inverse[pivot], inverse[col]
		p := m[col][col]
		if !(math.Abs(p) > 1e-9) {
			return Matrix{}, false
		}
		m[col], inverse[col] = m[col].scaled(1/p), inverse[col].scaled(1/p)
		for row := range m {
			if f := m[row][col]; row != col {
				m[row], inverse[row] = m[row].Plus(-f, m[col]), inverse[row].Plus(-f, inverse[col])
			}
		}
	}
	return inverse, true
}

// sr1 returns the inverse Hessian m after the symmetric rank-one update for a
// step over which the gradient changed by y. It is eq. 36 with v·vᵀ for the
// printed ‖v‖², and skips an update that would divide by nearly zero.
func (m Matrix) sr1(step, y Vector) Matrix {
	v := step.Plus(-1, m.times(y))
	if d := v.dot(y); math.Abs(d) > 1e-8*v.norm()*y.norm() {
		for i := range m {
			m[i] = m[i].Plus(v[i]/d, v)
		}
	}
	return m
}

// saddleSigns flips the diagonal entries that violate eq. 30.
func (m Matrix) saddleSigns() Matrix {
	for i := range m {
		if m[i][i] = math.Abs(m[i][i]); !inside(i) {
			m[i][i] = -m[i][i]
		}
	}
	return m
}
