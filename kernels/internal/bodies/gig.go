package bodies

import "github.com/unbraid/unbraid/kernels"

func init() {
	extend(func(k kernels.GIGUpdate, p *plan) {
		if k.ByColumn {
			p.Body = "gig_columns"
		}
	})
}
