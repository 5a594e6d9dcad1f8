package kernels

import "context"

// BandWidth is the number of frequencies in a band. A [Chain] runs a band at a time, and a kernel that sums over
// frequency can leave a sum for each band, so that it needs no other band's data.
const BandWidth = 32

// Bands is the number of bands that hold so many frequencies.
func Bands(frequencies int) int { return (frequencies + BandWidth - 1) / BandWidth }

// A Chain is kernels that can all run on one band of frequencies before any has run on the next, with the results that
// they would give one after another. Package tensorops finds the chains of a graph.
type Chain struct {
	Kernels []Kernel
	// Local lists buffers that only carry values from one of the kernels to a later one, and whose lanes are not the
	// frequencies. A device may keep each band's rows wherever it likes, so their contents afterwards are undefined.
	Local []*Buffer
}

// A Chainer is a device that gains from knowing of chains.
type Chainer interface {
	// PrepareChain returns one launch for all the kernels. It trusts them to be a chain. If the device cannot run these
	// together, the error is errors.ErrUnsupported.
	PrepareChain(context.Context, Chain) (Launch, error)
}

// An Interleaver is a device that gains from knowing that some pieces of work do not depend on each other.
type Interleaver interface {
	// Interleave calls piece with the numbers up to count, in turn. No piece may write what another reads or writes. The
	// device may then run a kernel for several pieces in one launch, with the results that they would have had alone.
	// If it has no use for that, it calls nothing and returns false.
	Interleave(count int, piece func(k int)) bool
}
