package fasst

import (
	"github.com/unbraid/unbraid/kernels"
)

// With many channels, the spectra of all the sources' images would be most of a separation's memory. This file makes
// them a few at a time.

// inPasses calls pass with the first of some sources and their number, until it has had all. What a pass allocates is
// freed after it.
func (s *observation) inPasses(sources int, pass func(first, count int)) {
	const mostElements = 4 << 20
	step := max(mostElements/(s.I*2*s.F*kernels.Padded(s.N)), 1)
	for first := 0; first < sources; first += step {
		s.w.Scoped(func() { pass(first, min(step, sources-first)) })
	}
}

// An imager is the kernel that writes the images of the sources from one on.
type imager func(first int, images *kernels.Buffer) kernels.Kernel

// masking divides the spectrum in proportion to weights, [J 1 F N].
func (s *observation) masking(weights *kernels.Buffer) imager {
	return func(first int, images *kernels.Buffer) kernels.Kernel {
		return kernels.Mask{Spectrum: s.bins, Weights: weights, First: first, Images: images}
	}
}

// synthesise fills signals, [J I T]. With keep it also returns all their spectra, and otherwise nil.
func (s *observation) synthesise(signals *kernels.Buffer, kernel imager, keep bool) (images *kernels.Buffer) {
	pass := func(first, count int) {
		images = s.newImages(count)
		s.w.Run(kernel(first, images))
		s.transform.Synthesise(signals.Slice(first, first+count), images)
	}
	if keep {
		pass(0, signals.Shape()[0])
		return images
	}
	s.inPasses(signals.Shape()[0], pass)
	return nil
}

// powersOf returns the spectrograms, [J 1 F N], of signals shaped [J I T]. It shows their spectra to look, unless that
// is nil.
func (s *observation) powersOf(signals *kernels.Buffer, look func(spectra *kernels.Buffer)) *kernels.Buffer {
	J := signals.Shape()[0]
	powers := s.w.Zeros("powers", J, s.F, s.N)
	s.inPasses(J, func(first, count int) {
		spectra := s.transform.Analyse(signals.Slice(first, first+count))
		s.w.Run(kernels.Spectrogram{Spectrum: spectra, Power: powers.Slice(first, first+count)})
		if look != nil {
			look(spectra)
		}
	})
	return powers.Reshape(J, 1, s.F, s.N)
}

// share fills masks with each source's share of every bin, from signals shaped [J I T].
func (s *observation) share(masks, signals *kernels.Buffer) {
	s.w.Scoped(func() { s.w.Run(kernels.Shares{Powers: s.powersOf(signals, nil), Masks: masks}) })
}
