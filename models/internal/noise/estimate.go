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
	// Bursts says per sample, from 0 to 1, whether there is speech in noise that is less even than Gaussian noise.
	Bursts []float32
	// Doubt is the share of the time with no pause nearby, or with held notes. There the spectrum errs on the low side.
	Doubt float64
}

// Known is the estimate of a number of samples whose noise is steady and given, as for Steady.
func Known(samples, rate int, values []float64) Estimate {
	return Estimate{Tones: make([]float64, samples), Spectrum: Steady(values, rate), Bursts: make([]float32, samples)}
}

// Find estimates the noise of a stretch of a channel. Whole says that the recording has no more than this. In a stretch
// that is too short to judge, it finds none.
func Find(ctx context.Context, x []float64, rate int, whole bool) (Estimate, error) {
	const fewestFrames = 2*levelReach + 1
	t := newTransform(Window(rate))
	e := Known(len(x), rate, []float64{0})
	e.Doubt = 1
	frames := t.sounding(x)
	if len(frames) < fewestFrames {
		return e, nil
	}
	spectra := t.spectra(x, frames)
	hertzPerBin := float64(rate) / float64(t.window)
	tones := findTones(ctx, t, spectra, frames, hertzPerBin)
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
	noise, burstiness := s.fit()
	e.Tones = sum(slices.DeleteFunc(tones, s.mayBeNote(tones, noise, hertzPerBin, whole)), t, x)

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
	for at := range e.Bursts {
		e.Bursts[at] = burstiness * s.speech[columns[at/t.hop+1]]
	}
	e.Doubt = 1 - mean(s.speech)
	return e, ctx.Err()
}

// Match takes a spectrum that Measure gave for the noise alone. Of the tones in a stretch, it finds those that the
// spectrum shows too, since subtracting a tone costs less of the signal than filtering it out.
func Match(ctx context.Context, x []float64, rate int, measured []float64) (Estimate, error) {
	t := newTransform(Window(rate))
	e := Known(len(x), rate, measured)
	frames := t.sounding(x)
	tones := findTones(ctx, t, t.spectra(x, frames), frames, float64(rate)/float64(t.window))
	tones = slices.DeleteFunc(tones, func(found tone) bool {
		return !found.before || !found.after || !e.Spectrum.withoutLine(int(found.bin+0.5))
	})
	e.Tones = sum(tones, t, x)
	return e, ctx.Err()
}
