package separate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/internal/leaf/multichannel"
)

const (
	residualStem = "residual"
	// keptResidual is the share of the mixture's energy above which the residual is written.
	keptResidual = 1e-3
)

// A residual is what the sources leave of the mixture.
type residual struct {
	channels          [][]float64 // of the latest block
	norm, mixtureNorm float64     // over all blocks
}

func (r *residual) next(mixture [][]float64, images [][][]float64) error {
	if r.channels == nil {
		r.channels = make([][]float64, len(mixture))
	}
	for i, channel := range mixture {
		r.channels[i] = append(r.channels[i][:0], channel...)
		for _, image := range images {
			floats.Sub(r.channels[i], image[i])
		}
		if fault.NotFinite(multichannel.Peak(r.channels[i])) {
			return fault.ErrNotFinite
		}
		r.norm = math.Hypot(r.norm, floats.Norm(r.channels[i], 2))
		r.mixtureNorm = math.Hypot(r.mixtureNorm, floats.Norm(channel, 2))
	}
	return nil
}

// share is that of the mixture's energy.
func (r *residual) share() float64 {
	if r.mixtureNorm == 0 || math.IsInf(r.mixtureNorm, 0) {
		return 0
	}
	ratio := r.norm / r.mixtureNorm
	return ratio * ratio
}
