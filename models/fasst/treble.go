package fasst

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/tensorops"
)

// At 44.1 and 48 kHz, most frequencies often hold next to nothing, and cost as much as the others. A blind separation
// fits only those below a limit. The treble above it goes to the sources as the highest fitted octave does.

// leastLimit is in Hz.
const leastLimit = 8000

// fittedShare is the share of the frequencies that is worth fitting.
func (s *observation) fittedShare() float64 {
	const (
		rumble    = 100  // Hz; what lies below does not count as the recording's energy
		leftShare = 1e-4 // of that energy, which the treble may hold
		mostShare = 0.9  // beyond which too little would be saved
	)
	heard := slices.Clone(s.bandPower())
	for f := 0; f < s.F && s.hertz(f) < rumble; f++ {
		heard[f] = 0
	}
	left := leftShare * floats.Sum(heard)
	top := s.F - 1
	for ; s.hertz(top) > leastLimit && heard[top] <= left; top-- {
		left -= heard[top]
	}
	if share := float64(top) / float64(s.F-1); share <= mostShare {
		return share
	}
	return 1
}

// addTreble adds to the average its sources' parts of what the fits have not seen.
func (b *block) addTreble() {
	w, low, signals := b.w, b.main, b.average.sum
	J := signals.Shape()[0]
	activity := w.Zeros("activity", J, 1, 1, low.N)
	octave := make([]float64, low.F)
	floats.AddConst(1, octave[low.F/2:])
	w.Run(kernels.MatMul{A: tensorops.From(w, "octave", octave, 1, low.F), B: low.powersOf(signals, nil), C: activity})

	treble := w.Zeros("treble", 1, b.signal.I, b.signal.T)
	low.transform.Synthesise(treble, low.bins)
	w.Run(kernels.Scale{In: b.signal.Samples, Gain: -1, Add: true, Out: treble}) // which leaves its negative
	whole := b.signal.Transform(b.plan.window)
	high := &observation{grid: grid{low.I, whole.F, whole.N, b.rate}, transform: whole, w: w, bins: whole.Analyse(treble)}
	weights := high.newMasks(J)
	w.Run(kernels.MatMul{A: buffers.Ones(w, high.F, 1), B: activity, C: weights})
	parts := b.average.newSignals()
	high.synthesise(parts, high.masking(weights), false)
	w.Run(kernels.Scale{In: parts, Gain: -1 / b.average.gain(), Add: true, Out: signals})
}
