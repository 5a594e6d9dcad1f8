package unbraid

import (
	"slices"

	"github.com/unbraid/unbraid/models/fasst"
)

// sketchSeconds is how much of the posterior a Sketch keeps.
const sketchSeconds = 30

// A Sketch is a look inside a separation, for drawing. It stays small however long the recording is.
type Sketch struct {
	// Spectra are those of the last fit, source × component × frequency, as powers on any scale. GTF models have none.
	Spectra     [][][]float64
	Frequencies []float64 // of the spectra, in Hz
	// Variances are the posterior's on the first channel, or that of the features, over the first 30 s, source × frame × frequency, on the
	// transform of a Posterior with this Window. Only multichannel models have them.
	Variances [][][]float64
	Window    int

	full bool // whether Variances has all its frames
}

// setSpectra takes frequencies that run evenly up to half the rate, unless they are given. The sketch may be nil.
func (s *Sketch) setSpectra(spectra [][][]float64, frequencies []float64, rate int) {
	if s == nil || spectra == nil {
		return
	}
	if s.Spectra, s.Frequencies = spectra, frequencies; frequencies == nil {
		for f := range spectra[0][0] {
			s.Frequencies = append(s.Frequencies, float64(f*rate)/2/float64(len(spectra[0][0])-1))
		}
	}
}

// wantsFrames is false for a nil sketch.
func (s *Sketch) wantsFrames() bool { return s != nil && !s.full }

// add takes the next frames.
func (s *Sketch) add(p *fasst.Posterior, rate int) {
	if s.Window = p.Window; s.Variances == nil {
		s.Variances = make([][][]float64, p.Sources)
	}
	most := sketchSeconds*rate/(p.Window/2) + 2
	for j, frames := range s.Variances {
		if more := min(p.Frames, most-len(frames)); more > 0 {
			part := *p
			part.Frames = more
			s.Variances[j] = slices.AppendSeq(frames, slices.Chunk(part.Variances(j, 0), p.Frequencies))
		}
	}
	s.full = len(s.Variances[0]) >= most
}
