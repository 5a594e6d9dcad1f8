package noise

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An Estimate is the noise of one channel.
type Estimate struct {
	Tones    []float64 // their sum, sample by sample
	Spectrum Spectrum  // of the rest
	// Speech says per sample, from 0 to 1, whether the sound around it pauses and holds no notes. Where it does not,
	// the spectrum errs on the low side.
	Speech []float32
}

// Find estimates the noise of a stretch of a channel. Whole says that the recording has no more than this. In a stretch
// that is too short to judge, it finds none.
func Find(ctx context.Context, x []float64, rate int, whole bool) (Estimate, error) {
	const fewestFrames = 2*levelReach + 1
	t := newTransform(Window(rate))
	e := Estimate{make([]float64, len(x)), Steady([]float64{0}, rate), make([]float32, len(x))}
	frames := t.sounding(x)
	if len(frames) < fewestFrames {
		return e, nil
	}
	spectra := t.spectra(x, frames)
	tones := findTones(ctx, t, spectra, frames)
	if len(tones) > 0 {
		spectra = t.spectra(floats.SubTo(make([]float64, len(x)), x, sum(tones, t, x)), frames)
	}
	if err := ctx.Err(); err != nil {
		return e, err
	}
	power := powers(spectra)
	gains := fadeGains(power)
	first := slices.Index(gains, 1)
	end := first
	for end < len(gains) && gains[end] == 1 {
		end++
	}
	for f, row := range power {
		power[f] = row[first:end]
	}
	s := newSurvey(power)
	if err := ctx.Err(); err != nil {
		return e, err
	}
	noise := s.fit()
	e.Tones = sum(slices.DeleteFunc(tones, s.mayBeNote(tones, noise, float64(rate)/float64(t.window), whole)), t, x)

	// A frame that was left out takes the noise of the next one that was not, or else of the last.
	columns, scales := make([]int, t.frames(len(x))), make([]float32, t.frames(len(x)))
	for n := range columns {
		column, _ := slices.BinarySearch(frames, n)
		columns[n], scales[n] = min(max(column, first), end-1)-first, gains[min(column, len(gains)-1)]
	}
	e.Spectrum.power = newGrid(t.bins, len(columns))
	for f, row := range e.Spectrum.power {
		for n, column := range columns {
			row[n] = scales[n] * noise[f][column]
		}
	}
	for at := range e.Speech {
		e.Speech[at] = s.speech[columns[at/t.hop+1]]
	}
	return e, ctx.Err()
}

// Match takes a spectrum that Measure gave for the noise alone. Of the tones in a stretch, it finds those that the
// spectrum shows too, since subtracting a tone costs less of the signal than filtering it out.
func Match(ctx context.Context, x []float64, rate int, measured []float64) (Estimate, error) {
	t := newTransform(Window(rate))
	e := Estimate{Spectrum: Steady(measured, rate), Speech: make([]float32, len(x))}
	frames := t.sounding(x)
	tones := slices.DeleteFunc(findTones(ctx, t, t.spectra(x, frames), frames), func(found tone) bool {
		return !found.throughout || !e.Spectrum.withoutLine(int(found.bin+0.5))
	})
	e.Tones = sum(tones, t, x)
	return e, ctx.Err()
}
