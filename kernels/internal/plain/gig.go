package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

func (twins[T]) GIGUpdate(k kernels.GIGUpdate, s kernels.Sizes) loop {
	K := s['K']
	numerator, denominator := view[T](k.Numerator), view[T](k.Denominator)
	harmonic, mean, terms := view[T](k.Harmonic), view[T](k.Mean), view[T](k.Terms)
	least, tiny := floors(k.Mean)
	update := func(r, m int) (term float64) {
		old := harmonic.at(r, m)
		rho := k.Count*denominator.summed(r, s['G'], m) + tiny
		z := max(2*old*math.Sqrt(rho*numerator.summed(r, s['G'], m)), k.LeastZ)
		zk, term := bessel(z)
		mean.set(r, m, updated(old, zk/(2*rho), least))
		harmonic.set(r, m, updated(old, z/zk*z/(2*rho), least))
		if old > 0 {
			return term
		}
		return 0
	}
	if k.ByColumn {
		return byColumn(s['*'], s['M'], func() cell {
			return func(b, m int) {
				sum := 0.0
				for r := b * K; r < (b+1)*K; r++ {
					sum += update(r, m)
				}
				terms.set(b, m, sum)
			}
		})
	}
	return stateless(s['*']*K, func(r, _ int) {
		sum := 0.0
		for m := range mean.lanes {
			sum += update(r, m)
		}
		terms.set(r/K, r%K, sum)
	})
}

// bessel returns z·K1(z)/K0(z), and that plus log(2·K0(z)), for any positive z.
func bessel(z float64) (zk, term float64) {
	if z <= 2 {
		// Power series (Abramowitz and Stegun 9.6.10 and 9.6.13), and K1 from the Wronskian 9.6.15.
		const eulerGamma = 0.57721566490153286
		q := z * z / 4
		power, i0 := 1.0, 1.0
		var harmonic, zi1, tail float64
		for k := 1.0; power > 1e-18; k++ {
			power *= q / (k * k)
			harmonic += 1 / k
			i0 += power
			zi1 += 2 * k * power
			tail += harmonic * power
		}
		k0 := tail - (math.Log(z/2)+eulerGamma)*i0
		zk = (1/k0 - zi1) / i0
		return zk, zk + math.Log(2*k0)
	}
	// e^z·K0 = ∫ exp(−s²)/√(2z + s²) ds over the real line, and z·e^z·(K1 − K0) has a further factor s².
	var k0, excess float64
	for _, node := range besselNodes {
		v := node.weight / math.Sqrt(2*z+node.square)
		k0 += v
		excess += node.square * v
	}
	return z + excess/k0, excess/k0 + math.Log(2*k0)
}

// besselNodes is the trapezoid rule for exp(−s²) times an even function. At z > 2 the integrand's
// singularities lie beyond ±2i, so this spacing is exact to rounding.
var besselNodes = func() (nodes [22]struct{ square, weight float64 }) {
	const spacing = 0.3
	for i := range nodes {
		s := spacing * float64(i)
		nodes[i].square = s * s
		nodes[i].weight = 2 * spacing * math.Exp(-s*s)
	}
	nodes[0].weight /= 2
	return nodes
}()
