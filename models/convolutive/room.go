package convolutive

import (
	"math/bits"
	"slices"

	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/tensorops"
)

// A filterBank is a matrix of long filters on a device, cut into partitions for overlap-save.
type filterBank struct {
	w                 *tensorops.Workspace
	taps              *kernels.Buffer // the partitions' spectra, [1 frequencies (outputs·inputs·partitions·2)]
	whole, second     *kernels.Buffer // windows: ones, and the inverse's, which keeps a frame's second half
	inputs, outputs   int
	block, partitions int // a filter is so many partitions, of a block of samples each
}

// newFilterBank takes filters of one length, output × input × tap.
func newFilterBank(w *tensorops.Workspace, filters [][][]float64) *filterBank {
	const mostPartitions, longestBlock = 6, 4096 // longer blocks leave the cache, and more partitions cost more products
	length := len(filters[0][0])
	B := min(1<<bits.Len(uint(max((length-1)/mostPartitions, 15))), longestBlock)
	b := &filterBank{w: w, inputs: len(filters[0]), outputs: len(filters), block: B, partitions: (length + B - 1) / B}
	E := b.outputs * b.inputs * b.partitions
	plan := fft.New(2 * B)
	frame := make([]float64, 2*B)
	bins := make([]complex128, B+1)
	taps := make([]float64, (B+1)*E*2)
	e := 0
	for _, filter := range slices.Concat(filters...) {
		for p := b.partitions - 1; p >= 0; p-- { // the oldest frame comes first
			clear(frame)
			copy(frame[:B], filter[p*B:])
			for f, v := range plan.Coefficients(bins, frame) {
				taps[(f*E+e)*2], taps[(f*E+e)*2+1] = real(v), imag(v)
			}
			e++
		}
	}
	b.taps = tensorops.From(w, "filters", taps, 1, B+1, 2*E)
	b.whole = buffers.Ones(w, 2*B)
	b.second = tensorops.From(w, "second half", append(make([]float64, B), array.Filled(B, 0.5/float64(B))...), 2*B)
	return b
}

// A convolution gives the kernels that take signals to their filtered sums. Both are [channels T].
type convolution func(out, in *kernels.Buffer) []kernels.Kernel

// convolution is out_o(t) = Σ_i gains_i·Σ_k filter_oi(k)·in_i(t + skip − k), for so many samples of the output. All its
// uses share their scratch. Skip is under the filters' length.
func (b *filterBank) convolution(samples, skip int, gains *kernels.Buffer) convolution {
	B := b.block
	N := (samples + B - 1) / B
	before := b.w.Zeros("blocks", 1, b.inputs, 2, B+1, N+b.partitions-1)
	after := b.w.Zeros("filtered", 1, b.outputs, 2, B+1, N)
	analysis := kernels.Framing{Window: b.whole, Hop: B, Lead: b.partitions*B - skip}
	synthesis := kernels.Framing{Window: b.second, Hop: B, Lead: B}
	return func(out, in *kernels.Buffer) []kernels.Kernel {
		return []kernels.Kernel{
			kernels.STFT{Framing: analysis, Signal: in, Spectrum: before},
			kernels.BandFilter{In: before, Taps: b.taps, Gains: gains, Out: after},
			kernels.InverseSTFT{Framing: synthesis, Spectrum: after, Signal: out},
		}
	}
}

// A room is the mixing of eq. 1, and its adjoint.
type room struct {
	filters          [][][]float64 // source × microphone × tap, of one length
	forward, adjoint *filterBank
	sums             map[int]atomSums // by window
}

// atomSums are the results of filteredAtoms for every filter, (source, microphone) × frequency.
type atomSums struct{ energies, pseudos [][]float64 }

func newRoom(w *tensorops.Workspace, filters [][][]float64) *room {
	forward, adjoint := make([][][]float64, len(filters[0])), make([][][]float64, len(filters))
	for j, channels := range filters {
		for i, filter := range channels {
			forward[i] = append(forward[i], filter)
			adjoint[j] = append(adjoint[j], slices.Clone(filter))
			slices.Reverse(adjoint[j][i])
		}
	}
	return &room{filters, newFilterBank(w, forward), newFilterBank(w, adjoint), map[int]atomSums{}}
}

func (r *room) length() int { return len(r.filters[0][0]) }

func (r *room) filteredAtoms(t Transform, window int) atomSums {
	sums, known := r.sums[window]
	if !known {
		for _, filter := range slices.Concat(r.filters...) {
			energy, pseudo := filteredAtoms(t, window, filter)
			sums.energies = append(sums.energies, energy)
			sums.pseudos = append(sums.pseudos, pseudo)
		}
		r.sums[window] = sums
	}
	return sums
}
