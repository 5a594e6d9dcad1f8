package bodies

import "github.com/unbraid/unbraid/kernels"

func init() {
	extend(func(_ kernels.Eigen, p *plan) {
		p.values["sweeps"] = float64(kernels.JacobiSweeps(p.sizes['I'], p.precision))
	})
}
