package condition

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
)

// Known is what a model already says of how its sources reach the channels. A recording is then brought into line with
// the model, and not with a laboratory. The zero value knows nothing.
type Known struct {
	// Spectra is source × channel × frequency, from 0 to half the rate. A single frequency stands for all.
	Spectra [][][]complex128
	// Exact says that they were measured and will not be adapted, so that any lag or inversion against them is a flaw.
	Exact bool
	// Partial says that the model has further sources, of which it knows nothing.
	Partial bool
}

// Responses returns what is known from measured impulse responses, source × channel × tap.
func Responses(filters [][][]float64) Known {
	k := Known{Exact: true}
	for _, filter := range filters {
		length := 4 * powerOfTwoNear(float64(len(filter[0]))) // so that their correlations do not wrap round
		plan := fft.New(length)
		padded := make([]float64, length)
		var spectra [][]complex128
		for _, taps := range filter {
			copy(padded, taps)
			spectra = append(spectra, plan.Coefficients(nil, padded))
		}
		k.Spectra = append(k.Spectra, spectra)
	}
	return k
}

// comparable reports whether a recording has sound at enough frequencies to be held against what is known. At a few
// tones a room's responses can have any level and phase.
func (s *Survey) comparable() bool {
	const (
		leastFrequencies = 36
		skirt            = 3    // frequencies on each side, into which a tone leaks
		depth            = 3e-5 // of the highest power
	)
	spectrum := s.scanned.channels[s.Reference].spectrum
	least := slices.Max(spectrum) * depth
	count := 0
	for f, power := range spectrum {
		near := spectrum[max(f-skirt, 0):min(f+skirt+1, len(spectrum))]
		if power > least && power > slices.Max(near)/10 {
			count++
		}
	}
	return count >= leastFrequencies
}

// levels gives the lowest and the highest level in dB that a source has on a channel, against the reference.
func (k Known) levels(channel, reference int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, source := range k.Spectra {
		level := 10 * math.Log10((energy(source[channel])+1e-300)/(energy(source[reference])+1e-300))
		level = boundedLevel(level)
		low, high = min(low, level), max(high, level)
	}
	if k.Partial {
		const unknown = 10 // dB that another source may lie beyond them
		return low - unknown, high + unknown
	}
	return low, high
}

// correlation is the sum of the sources' phase transforms between a channel and the reference, at each lag within a
// reach. Entry k is at a lag of k − reach.
func (k Known) correlation(channel, reference, reach int) []float64 {
	sum := make([]float64, 2*reach+1)
	for _, source := range k.Spectra {
		cross := against(source[channel], source[reference])
		if len(cross) == 1 {
			cross = slices.Repeat(cross, 2)
		}
		for f, v := range cross {
			cross[f] = v / complex(cmplx.Abs(v)+1e-300, 0)
		}
		length := 2 * (len(cross) - 1)
		values := fft.New(length).Sequence(nil, cross)
		for lag := max(-reach, 1-length/2); lag <= min(reach, length/2); lag++ {
			sum[lag+reach] += values[(lag+length)%length] / float64(length)
		}
	}
	return sum
}

// knownLag finds the lag, in the recording's samples, by which a channel's aligned spectrum departs from the known
// one. Blind is the lag that it would have without that knowledge.
func (e *excerpt) knownLag(m match, spectrum []complex128, blind float64) (lag float64, inverted bool) {
	const leastMatch = 0.2
	s := e.survey
	length := e.length * e.factor
	reach := s.Rate + length
	values := s.known.correlation(m.channel, s.Reference, reach)
	squares := floats.MulTo(make([]float64, len(values)), values, values)
	strongest := length + floats.MaxIdx(squares[length:len(squares)-length])
	around := slices.Concat(values[strongest:][:length/2], values[strongest-length/2:strongest])
	pattern := fft.New(length).Coefficients(nil, around)[:e.frequencies]
	bulk := float64(m.shift)*float64(e.factor) - float64(strongest-reach)

	product := against(spectrum, pattern)
	found, height := e.peak(product, float64(e.length)/2)
	if s.known.Exact {
		negated := cmplxs.ScaleTo(make([]complex128, len(product)), -1, product)
		if other, depth := e.peak(negated, float64(e.length)/2); depth > height {
			found, height = other, depth
			inverted = true
		}
	}
	if height < leastMatch*math.Sqrt(energy(spectrum)*energy(pattern)) {
		if math.Abs(blind) < ownDelay*float64(s.Rate) {
			return 0, false
		}
		// The sources have moved, so only the bulk of the lag can be told.
		return blind - float64(strongest-reach), false
	}
	lag = snapped(bulk+found*float64(e.factor), 0.1*float64(e.factor))
	if m.slope != 0 || s.known.Exact && math.Abs(lag) < float64(e.factor) {
		return lag, inverted
	}
	// A source that is silent during the excerpt leaves several lags that fit, and the simplest is none.
	fitsAsItIs := math.Abs(bulk) < float64(length)/2 && e.height(product, -bulk/float64(e.factor)) > 0.7*height
	if fitsAsItIs || !s.known.Exact && math.Abs(lag) < ownDelay*float64(s.Rate) {
		return 0, false
	}
	return lag, inverted
}
