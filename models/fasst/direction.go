package fasst

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/bins"
	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/hermitian"
	"github.com/unbraid/unbraid/tensorops"
)

// A Direction is how each channel of a source's image differs from the first. It takes the microphones' positions
// to turn that into an angle.
type Direction struct {
	Delays []float64 `json:"delays"` // in seconds; positive if the channel hears the source later
	Levels []float64 `json:"levels"` // in dB, within ±120
}

// directions measures covariances shaped [J I I F].
func (s *observation) directions(covariances []float64) []Direction {
	const oversampling = 4
	length := oversampling * s.transform.Window
	power := s.bandPower()
	plan := fft.New(length)
	phases := make([]complex128, length/2+1)
	correlation := make([]float64, length)
	directions := make([]Direction, len(covariances)/(s.I*s.I*s.F))
	for j := range directions {
		entry := func(r, q int) []float64 { return covariances[((j*s.I+r)*s.I+q)*s.F:][:s.F] }
		d := Direction{Delays: make([]float64, s.I), Levels: make([]float64, s.I)}
		for i := 1; i < s.I; i++ {
			first := floats.Sum(entry(0, 0))
			own := floats.Sum(entry(i, i))
			floor := 1e-12*(first+own) + 1e-300
			d.Levels[i] = 10 * math.Log10((own+floor)/(first+floor))
			for f := range s.F {
				// The phase transform of Knapp and Carter (1976), fading out where the source is absent.
				cross := complex(entry(i, 0)[f], entry(0, i)[f])
				phases[f] = cross / complex(math.Sqrt(hermitian.Abs2(cross))+1e-3*float64(s.N)*power[f], 0)
			}
			d.Delays[i] = peakOf(plan.Sequence(correlation, phases)) / oversampling / float64(s.rate)
		}
		directions[j] = d
	}
	return directions
}

// twins returns two of the images, given their powers [J 1 F N], that seem to be one source, or nil.
func (s *observation) twins(powers *kernels.Buffer) []int {
	const leastFrames, leastLikeness = 24, 0.5 // different sources reach 0.45 in a room, and the halves of one 0.7
	if s.I == 1 || s.N < leastFrames {
		return nil
	}
	var spectrograms []bins.Bands
	for sums := range slices.Chunk(tensorops.Get[float32](s.w, s.inBands(powers)), bins.Count(s.F)*s.N) {
		spectrograms = append(spectrograms, bins.Bands{Sums: sums, Frequencies: s.F, Frames: s.N})
	}
	pair, likeness := bins.MostAlike(spectrograms)
	if likeness < leastLikeness {
		return nil
	}
	return pair[:]
}

// peakOf locates the maximum of a periodic sequence between its samples, as a lag around zero.
func peakOf(v []float64) float64 {
	at := floats.MaxIdx(v)
	n := len(v)
	before, after := v[(at+n-1)%n], v[(at+1)%n]
	offset := 0.0
	if curvature := before - 2*v[at] + after; curvature < 0 {
		offset = (before - after) / (2 * curvature)
	}
	return math.Remainder(float64(at)+offset, float64(n))
}

// orderByDirection lists the sources from the first channel's side to the last's: by delay, or by level where the
// delays do not tell them apart. In a panned mix they are noise, and it clears them.
func orderByDirection(directions []Direction, panned bool) []int {
	const resolution = 5e-6 // seconds: under 2 mm of path
	order := make([]int, len(directions))
	last := len(directions[0].Delays) - 1
	for j := range order {
		order[j] = j
		if panned {
			clear(directions[j].Delays)
		}
	}
	delay := func(j int) float64 { return math.Round(directions[j].Delays[last] / resolution) }
	slices.SortStableFunc(order, func(a, b int) int {
		byDelay := cmp.Compare(delay(b), delay(a))
		return cmp.Or(byDelay, cmp.Compare(directions[a].Levels[last], directions[b].Levels[last]))
	})
	return order
}
