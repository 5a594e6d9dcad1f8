package bodies

import "github.com/unbraid/unbraid/kernels"

func init() {
	extend(func(k kernels.FactorSums, p *plan) {
		p.Body = "factor_sums_w"
		if k.Side == kernels.SideH {
			p.Body = "factor_sums_h"
		}
	})
}
