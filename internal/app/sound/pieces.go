package sound

import (
	"github.com/unbraid/unbraid/internal/leaf/dense"
	"github.com/unbraid/unbraid/internal/leaf/multichannel"
)

// Pieces collects the stretches of a signal. One that comes whole is copied only once.
type Pieces struct {
	channels int
	copies   [][]float64 // each has its channels end to end
}

// Add copies the next stretch, channel × frame.
func (p *Pieces) Add(stretch [][]float64) {
	p.channels = len(stretch)
	p.copies = append(p.copies, multichannel.Joined(stretch))
}

// Join returns the signal, and lets go of the pieces.
func (p *Pieces) Join(rate int) Audio {
	copies := p.copies
	p.copies = nil
	var samples []float64
	if len(copies) == 1 {
		samples = copies[0]
	} else {
		var rows [][]float64
		for i := range p.channels {
			for _, piece := range copies {
				frames := len(piece) / p.channels
				rows = append(rows, piece[i*frames:][:frames])
			}
		}
		samples = multichannel.Joined(rows)
	}
	if len(samples) == 0 {
		return Audio{Rate: rate}
	}
	return Audio{Samples: dense.Of(samples, p.channels, len(samples)/p.channels), Rate: rate}
}
