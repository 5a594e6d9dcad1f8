package fasst

import (
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// An average is a weighted mean of separations, as signals shaped [J I T] on the device. It is kept as a sum, which is
// as good for anything that only compares the sources.
type average struct {
	w      *tensorops.Workspace
	sum    *kernels.Buffer
	weight float64 // of all that were added
	unit   float64 // the weight that counts as one in the sum: the first
}

func newAverage(w *tensorops.Workspace, shape ...int) *average {
	return &average{w: w, sum: w.Zeros("average", shape...)}
}

// newSignals allocates a separation.
func (a *average) newSignals() *kernels.Buffer { return a.w.Zeros("signals", a.sum.Shape()...) }

// A pairing gives, for each source of the mean, the source of a separation that belongs to it.
type pairing struct {
	*average
	order *kernels.Buffer // [J], or nil if they are in the same order
}

// pair finds the separation's source that correlates with each of the mean's. Without match, or while the mean is
// empty, it keeps their order.
func (a *average) pair(next *kernels.Buffer, match bool) pairing {
	if !match || a.weight == 0 {
		return pairing{average: a}
	}
	shape := a.sum.Shape()
	J, I, T := shape[0], shape[1], shape[2]
	products := a.w.Zeros("correlations", J, J, I, I)
	order := a.w.Zeros("order", J)
	a.w.Run(kernels.MatMul{A: a.sum.Reshape(J*I, T), B: next, C: products.Reshape(J, J*I, I), TransposeB: true},
		kernels.PairSources{Products: products, Order: order})
	return pairing{a, order}
}

// sources is the pairing on the host.
func (p pairing) sources() []int {
	sources := make([]int, p.sum.Shape()[0])
	for j := range sources {
		sources[j] = j
	}
	if p.order != nil {
		for j, other := range tensorops.Get[float32](p.w, p.order) {
			sources[j] = int(other)
		}
	}
	return sources
}

// add takes a separation into the mean.
func (a *average) add(next *kernels.Buffer, weight float64, p pairing) {
	if a.weight == 0 {
		a.unit = weight
	}
	a.w.Run(kernels.Scale{In: next, Order: p.order, Gain: weight / a.unit, Add: a.weight > 0, Out: a.sum})
	a.weight += weight
}

// gain turns the sum into the mean.
func (a *average) gain() float64 { return a.unit / a.weight }
