package bodies

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	extend(func(k kernels.SiteUpdate, p *plan) { p.cubature(k.Cubature) })
	extend(func(k kernels.Demodulation, p *plan) { p.cubature(k.Cubature) })
	extend(func(k kernels.AssumedDensity, p *plan) {
		p.cubature(k.Cubature)
		p.pointRows(k.Cubature)
		p.values["z_states"] = float64(k.Subbands.States)
		p.values["z_follow"] = k.Subbands.Follow
		p.values["g_states"] = float64(k.Modulators.States)
		p.values["g_follow"] = k.Modulators.Follow
	})
}

// pointRows appends the constants of density.h.
func (p *plan) pointRows(c kernels.Cubature) {
	padding := make([]float64, kernels.Padded(len(c.Points))-len(c.Points))
	for n := range p.sizes['N'] {
		for _, point := range c.Points {
			p.Constants = append(p.Constants, c.Levels[point[n]])
		}
		p.Constants = append(p.Constants, padding...)
	}
	p.Constants = slices.Concat(p.Constants, c.Masses, padding)
}

func (p *plan) cubature(c kernels.Cubature) {
	p.Constants = slices.Concat(c.Levels[:], c.Masses)
	p.appendTable(slices.Concat(c.Points...)...)
	p.values["points"] = float64(len(c.Points))
}
