package plain

// An ldl is a positive definite matrix as L·diag(d)·Lᴴ, with L unit lower triangular.
type ldl struct {
	l matrix
	d []float64
}

func newLDL(n int) ldl { return ldl{newMatrix(n, n), make([]float64, n)} }

// factor decomposes h + diag(ridge·h_rr + floor). No pivot is below what was added.
func (f ldl) factor(h matrix, ridge, floor float64) {
	for r := range h {
		added := ridge*real(h[r][r]) + floor
		pivot := real(h[r][r]) + added
		for q := range r {
			sum := h[r][q]
			for k := range q {
				sum -= scale(f.d[k], f.l[r][k]*conj(f.l[q][k]))
			}
			f.l[r][q] = scale(1/f.d[q], sum)
			pivot -= f.d[q] * abs2(f.l[r][q])
		}
		f.d[r] = max(pivot, added)
	}
}

func (f ldl) setIdentity() {
	f.l.clear()
	for i := range f.d {
		f.d[i] = 1
	}
}

// addOuter adds weight·v·vᴴ by square-root-free Givens rotations (Gentleman 1973), and destroys v. Forming
// the sum first would round the noise away beside a source 1/ε times stronger.
func (f ldl) addOuter(weight float64, v []complex128) {
	for j, p := range v {
		pivot := f.d[j] + weight*abs2(p)
		kept := f.d[j] / pivot
		gain := scale(weight/pivot, conj(p))
		f.d[j] = pivot
		weight *= kept
		for i := j + 1; i < len(v); i++ {
			entry := f.l[i][j]
			f.l[i][j] = scale(kept, entry) + gain*v[i]
			v[i] -= p * entry
		}
	}
}

// forward replaces v by L⁻¹·v.
func (f ldl) forward(v []complex128) {
	for i := range v {
		for j := range i {
			v[i] -= f.l[i][j] * v[j]
		}
	}
}

// solve replaces v by the matrix's inverse times v.
func (f ldl) solve(v []complex128) {
	f.forward(v)
	for i := len(v) - 1; i >= 0; i-- {
		v[i] = scale(1/f.d[i], v[i])
		for j := i + 1; j < len(v); j++ {
			v[i] -= conj(f.l[j][i]) * v[j]
		}
	}
}

// addInverse adds a weight times the decomposed matrix's inverse to m. The column is scratch.
func (f ldl) addInverse(m matrix, weight float64, column []complex128) {
	for q := range column {
		clear(column)
		column[q] = complex(weight, 0)
		f.solve(column)
		for r, v := range column {
			m[r][q] += v
		}
	}
}
