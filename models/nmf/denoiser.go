package nmf

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/internal/machine"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/noise"
	"github.com/unbraid/unbraid/tensorops"
)

// A Denoiser removes noise from a stretch of a recording, which is best 10 to 30 s long. Unless it is given Noise or
// Prints, it estimates the noise: tones such as hum, and a Gaussian part whose spectrum changes slowly.
//
// It subtracts the tones, rotates the channels into uncorrelated components, and filters each of those. The signal's
// variance is an Itakura-Saito NMF of the spectrogram, over the noise's. The Wiener estimates of four window lengths
// are averaged, and that average then gives the variances of a second round.
type Denoiser struct {
	DenoiseOptions
	Prints       [][]float64 // each channel's noise, as MeasureNoise gives it
	Model        *Model      // of the source to keep; may be nil
	MaxReduction float64     // in dB; zero is no limit
	// Excerpt says that the recording goes on beyond the stretch, so that hum alone is a pause and not the signal.
	Excerpt bool
	// White, if not nil, replaces the filter. It gets a few seconds of a signal in white noise of a variance.
	White func(x []float64, variance float64) (mean, deviation []float64, err error)
	// Progress, if not nil, is called on the caller's goroutine with the share of the work that is done.
	Progress func(done float64)
}

// Denoised is what a Denoiser found.
type Denoised struct {
	Mean, Deviation [][]float64 // of the posterior, channel × sample
	NoiseVariance   []float64   // each channel's, as given or as estimated
	// Doubt is the share of the time in which the noise had to be estimated with no pause to hear it in. There the
	// estimate errs on the low side.
	Doubt float64
}

// Check returns an error if a setting is out of range.
func (d Denoiser) Check() error {
	if !(d.MaxReduction >= 0) {
		return fmt.Errorf("the limit on the reduction is %g dB: it must be positive", d.MaxReduction)
	}
	if d.Model != nil {
		if err := d.Model.Check(); err != nil {
			return fmt.Errorf("the model: %w", err)
		}
	}
	return d.DenoiseOptions.Check()
}

func (d Denoiser) checkInput(channels [][]float64) error {
	if len(channels) == 0 || len(channels[0]) == 0 || d.Rate < 1 {
		return errDenoising
	}
	for _, spectrum := range append([][]float64{d.Noise}, d.Prints...) {
		if slices.ContainsFunc(spectrum, func(v float64) bool { return !(v >= 0) }) {
			return errDenoising
		}
	}
	if slices.ContainsFunc(channels, func(x []float64) bool { return len(x) != len(channels[0]) }) {
		return errors.New("the channels differ in length")
	}
	isEmpty := func(spectrum []float64) bool { return len(spectrum) == 0 }
	if d.Prints != nil && (len(d.Prints) != len(channels) || slices.ContainsFunc(d.Prints, isEmpty)) {
		return errors.New("each channel needs one noise print")
	}
	return nil
}

// Run denoises channels of one length.
func (d Denoiser) Run(ctx context.Context, device kernels.Device, channels [][]float64) (*Denoised, error) {
	if err := d.Check(); err != nil {
		return nil, err
	}
	if err := d.checkInput(channels); err != nil {
		return nil, err
	}
	const mostTogether = 8 // channels; more would need more frames than a stretch has
	together := len(channels)
	if together > mostTogether {
		together = 1
	}
	// About 60 bytes per sample for the channels at work, as many for the estimate, and 16 for each result.
	if err := machine.Check(float64(len(channels[0])) * float64(60*(together+1)+16*len(channels))); err != nil {
		return nil, err
	}
	result := &Denoised{NoiseVariance: make([]float64, len(channels))}
	for _, x := range channels {
		result.Mean = append(result.Mean, slices.Clone(x))
		result.Deviation = append(result.Deviation, make([]float64, len(x)))
	}
	for first := 0; first < len(channels); first += together {
		group := d
		group.Progress = func(done float64) {
			if d.Progress != nil {
				d.Progress((float64(first) + done*float64(together)) / float64(len(channels)))
			}
		}
		if err := group.denoise(ctx, device, result, first, first+together); err != nil {
			return nil, err
		}
	}
	return result, nil
}

// denoise subtracts the noise from some channels of the result.
func (d Denoiser) denoise(ctx context.Context, device kernels.Device, result *Denoised, first, end int) error {
	var live []*noisy
	for i := first; i < end; i++ {
		c, err := d.listen(ctx, result.Mean[i], i)
		if err != nil {
			return err
		}
		result.NoiseVariance[i] = c.variance
		result.Doubt += c.Doubt / float64(len(result.Mean))
		if c.level > 0 && (c.variance > 0 || d.Model != nil) {
			live = append(live, c)
		}
	}
	if len(live) == 0 {
		return nil
	}
	removed, variances, err := d.removeTogether(ctx, device, live)
	if err != nil {
		return err
	}
	var kept float64 // the share of the noise's amplitude that stays
	if d.MaxReduction > 0 {
		kept = math.Pow(10, -d.MaxReduction/20)
	}
	for k, c := range live {
		floats.Add(removed[k], c.Tones)
		floats.AddScaled(result.Mean[c.channel], -(1-kept)*c.level, removed[k])
		for t, v := range removed[k] {
			result.Deviation[c.channel][t] = c.level * math.Sqrt(variances[k][t]+kept*kept*v*v)
		}
	}
	return nil
}

// A noisy is one channel at unit level, with its noise.
type noisy struct {
	noise.Estimate
	channel  int
	samples  []float64 // less the tones
	level    float64
	variance float64 // of all its noise, at its own level
}

func (d Denoiser) listen(ctx context.Context, x []float64, channel int) (c *noisy, err error) {
	c = &noisy{channel: channel}
	c.samples, c.level = normalised(x)
	given := d.Noise
	if d.Prints != nil {
		given = d.Prints[channel]
	}
	if len(given) > 0 {
		c.variance = stat.Mean(given, nil)
	}
	if c.level == 0 {
		return c, nil
	}
	relative := make([]float64, len(given))
	for f, v := range given {
		relative[f] = v / c.level / c.level
	}
	switch {
	case d.Prints != nil:
		c.Estimate, err = noise.Match(ctx, c.samples, d.Rate, relative)
	case len(given) > 0:
		c.Estimate = noise.Known(len(x), d.Rate, relative)
	default:
		c.Estimate, err = noise.Find(ctx, c.samples, d.Rate, !d.Excerpt)
		c.variance = c.level * c.level * (stat.Mean(c.Spectrum.Mean(), nil) + floats.Dot(c.Tones, c.Tones)/float64(len(x)))
	}
	floats.Sub(c.samples, c.Tones)
	return c, err
}

func meanOf(values []float32) (mean float64) {
	for _, v := range values {
		mean += float64(v)
	}
	return mean / float64(len(values))
}

// removeTogether returns each channel's Gaussian noise, and the variance of that estimate's error.
func (d Denoiser) removeTogether(
	ctx context.Context, device kernels.Device, live []*noisy,
) (removed, variances [][]float64, err error) {
	w := tensorops.NewWorkspace(ctx, device)
	defer w.Close()
	var (
		signals  [][]float64
		spectra  []noise.Spectrum
		rotation *noise.Rotation
	)
	bursts := slices.Clone(live[0].Bursts)
	for _, c := range live {
		signals, spectra = append(signals, c.samples), append(spectra, c.Spectrum)
		for t, v := range c.Bursts {
			bursts[t] = min(bursts[t], v)
		}
	}
	if len(live) > 1 {
		rotation = noise.NewRotation(w, signals, spectra)
	}
	if rotation != nil {
		signals, spectra = rotation.Components(signals)
	}
	if err := w.Err(); err != nil {
		return nil, nil, err
	}
	for k, x := range signals {
		if rotation == nil {
			bursts = live[k].Bursts
		}
		progress := func(done float64) { d.Progress((float64(k) + done) / float64(len(signals))) }
		mean, variance, err := d.filter(ctx, device, x, spectra[k], bursts, progress)
		if err != nil {
			return nil, nil, err
		}
		removed, variances = append(removed, floats.SubTo(mean, x, mean)), append(variances, variance)
	}
	if rotation == nil {
		return removed, variances, nil
	}
	mixed := make([][]float64, len(live))
	for i, shares := range rotation.Shares(spectra) {
		mixed[i] = make([]float64, len(variances[i]))
		for k, share := range shares {
			floats.AddScaled(mixed[i], share, variances[k])
		}
	}
	removed = rotation.Channels(removed)
	return removed, mixed, w.Err()
}
