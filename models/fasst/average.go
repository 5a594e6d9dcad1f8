package fasst

import (
	"github.com/unbraid/unbraid/internal/leaf/assign"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// An average is a weighted mean of separations, as signals shaped [J I T] on the device. It is kept as a sum, which is
// as good for anything that only compares the sources.
type average struct {
	w      *tensorops.Workspace
	sum    *kernels.Buffer
	next   *kernels.Buffer // the separation that is about to be added
	weight float64         // of all that were added
	unit   float64         // the weight that counts as one in the sum: the first
}

func newAverage(w *tensorops.Workspace, shape ...int) *average {
	return &average{w: w, sum: w.Zeros("average", shape...), next: w.Zeros("signals", shape...)}
}

// pairing gives, for each source of the mean, the next separation's source that correlates with it. Without match, or
// while the mean is empty, it keeps their order.
func (a *average) pairing(match bool) []int {
	shape := a.sum.Shape()
	J, I, T := shape[0], shape[1], shape[2]
	score := make([]float64, J*J)
	if match && a.weight > 0 {
		products := a.w.Zeros("correlations", J*I, J*I)
		a.w.Run(kernels.MatMul{A: a.sum.Reshape(J*I, T), B: a.next.Reshape(J*I, T), C: products, TransposeB: true})
		for e, v := range tensorops.Get[float64](a.w, products) {
			if row, column := e/(J*I), e%(J*I); row%I == column%I {
				score[row/I*J+column/I] += v
			}
		}
	}
	return assign.New(J).Best(score)
}

// scaled is the kernel that sets out to gain·in, or adds that.
func (a *average) scaled(out *kernels.Buffer, gain float64, in *kernels.Buffer, add bool) kernels.Kernel {
	return kernels.Filter{In: in, Taps: tensorops.From(a.w, "gain", []float64{gain}, 1), Add: add, Out: out}
}

// add takes the next separation into the mean.
func (a *average) add(weight float64, pairing []int) {
	if a.weight == 0 {
		a.unit = weight
	}
	for j, other := range pairing {
		a.w.Run(a.scaled(a.sum.Slice(j, j+1), weight/a.unit, a.next.Slice(other, other+1), a.weight > 0))
	}
	a.weight += weight
}

// finish returns the mean. Its next may then be used for anything.
func (a *average) finish() *kernels.Buffer {
	a.w.Run(a.scaled(a.next, a.unit/a.weight, a.sum, false))
	a.sum, a.next = a.next, a.sum
	a.unit = a.weight
	return a.sum
}
