package fasst

import (
	"math"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/hermitian"
	"github.com/unbraid/unbraid/tensorops"
)

// complete reports whether the sources need no start.
func complete(specs []*spec) bool {
	return !slices.ContainsFunc(specs, func(s *spec) bool {
		return s.lacksMixing() || slices.ContainsFunc(s.allFactors(), func(h *hostFactor) bool { return h.needsStart })
	})
}

// start puts the sources on the device. Where they lack values, it starts them from the masks, or from masks of its own
// finding if those are nil.
func (f *fitting) start(method Method, sources []Source, masks *kernels.Buffer, annealing []float64) {
	specs, err := resolve(sources, f.grid, f.level, f.Options)
	f.w.Fail(err)
	if f.w.Err() != nil {
		return
	}
	f.specs = specs
	f.groups = groupsOf(specs)
	for _, g := range f.groups {
		for _, factors := range g.hostFactors(filter) {
			flatten(factors, f.random)
		}
		g.upload(f.w, method == VB || method == JointVB)
	}
	if method != FastMNMF {
		f.model = newModel(f.w, f.bins, f.groups, method, f.power, annealing, f.objective)
		f.model.toolbox = f.Toolbox
		f.mixture = f.model.mixture
	}
	if !complete(specs) {
		f.w.Scoped(func() {
			if masks == nil {
				masks = f.masksFor(specs, f.random)
			}
			if f.model != nil {
				f.startMixing(masks)
			}
			f.startFactors(masks)
		})
	}
	if f.model != nil {
		f.model.fillVariances()
	}
}

// leastColumnShare is the floor of a column's energy, relative to the first. A column of zeros would stay zero.
const leastColumnShare = 1e-4

// startMixing takes the columns of sources that have none from the eigenvectors of their masked covariances,
// scaled by the roots of the eigenvalues relative to the first.
func (f *fitting) startMixing(masks *kernels.Buffer) {
	var eigen kernels.Eigen
	for j, source := range f.specs {
		switch {
		case !source.lacksMixing():
		case source.Mixing.Instantaneous:
			tensorops.Set(f.w, f.model.columnsOf(j), f.instantColumns(masks.Slice(j, j+1), source.rank))
		default:
			if eigen.Values == nil {
				eigen = f.eigen(masks)
			}
			f.w.Run(kernels.PrincipalColumns{
				Values: eigen.Values.Slice(j, j+1), Vectors: eigen.Vectors.Slice(j, j+1),
				LeastShare: leastColumnShare, Columns: f.model.columnsOf(j),
			})
		}
	}
}

// columnGain is the root of an eigenvalue over the largest.
func columnGain(value, largest float64) float64 {
	if largest <= 0 {
		return 1
	}
	return math.Sqrt(max(value/largest, leastColumnShare))
}

// instantColumns is the start of an instantaneous source, [R I 2 F], from its one mask.
func (s *observation) instantColumns(mask *kernels.Buffer, rank int) []float64 {
	h, vectors := hermitian.New(s.I), hermitian.New(s.I)
	values := make([]float64, s.I)
	s.sumRealParts(h, s.covariances(s.bins, mask))
	h.Eigen(values, vectors)
	var columns []float64
	for r, vector := range vectors[:rank] {
		for _, v := range vector {
			columns = slices.Concat(columns, array.Filled(s.F, real(v)*columnGain(values[r], values[0])), make([]float64, s.F))
		}
	}
	return columns
}

// sumRealParts sums a covariance's real part over frequency, relative to each band's power.
func (s *observation) sumRealParts(h hermitian.Matrix, covariance []float64) {
	for r := range h {
		for q := range r + 1 {
			sum := 0.0
			for f, power := range s.bandPower() {
				sum += covariance[(r*s.I+q)*s.F+f] / power
			}
			h[r][q] = complex(sum, 0)
			h[q][r] = h[r][q]
		}
	}
}
