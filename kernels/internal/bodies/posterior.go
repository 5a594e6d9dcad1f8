package bodies

import (
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/backend"
)

func init() {
	extend(func(k kernels.Posterior, p *plan) {
		p.mixture(k.Mixture)
		if p.stereo() {
			p.Body = "stereo_posterior"
		}
	})
	extend(func(k kernels.Wiener, p *plan) {
		p.mixture(k.Mixture)
		p.appendTable(backend.Owners(k.Columns())...)
		if p.stereo() && k.Covariances == nil {
			p.Body = "stereo_wiener"
		}
	})
	extend(func(k kernels.WienerGradient, p *plan) { p.mixture(k.Mixture) })
}

// stereo reports whether the closed form of stereo.h applies.
func (p *plan) stereo() bool {
	return p.sizes['I'] == 2 && p.sizes['V'] == 0 && p.sizes['R'] <= embedded().defines["STEREO_COLUMNS"]
}

// mixture starts the table with each column's source.
func (p *plan) mixture(m kernels.Mixture) {
	p.appendTable(backend.Owners(m.Ranks)...)
	p.values["max_ratio"] = kernels.MaxSignalToNoise
}
