package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

// factors views kernels.Factors. Without harmonic means, those alias the means.
type factors[T kernels.Real] struct {
	w, h, harmonicW, harmonicH array[T]
	variational                bool
	components                 int
	tiny                       T
}

func viewFactors[T kernels.Real](k kernels.Factors, s kernels.Sizes) factors[T] {
	_, tiny := floors(k.W)
	m := factors[T]{
		w: view[T](k.W), h: view[T](k.H), variational: k.HarmonicW != nil, components: s['K'], tiny: T(tiny),
	}
	m.harmonicW, m.harmonicH = m.w, m.h
	if m.variational {
		m.harmonicW, m.harmonicH = view[T](k.HarmonicW), view[T](k.HarmonicH)
	}
	return m
}

// rows fills v and c with row f of V and C, from frame first on.
func (m factors[T]) rows(v, c []T, b, f, first int) {
	product := func(dst []T, w, h array[T]) {
		for n := range dst {
			dst[n] = m.tiny
		}
		for k := b * m.components; k < (b+1)*m.components; k++ {
			addScaled(dst, w.row(k)[f], h.row(k)[first:])
		}
	}
	product(v, m.w, m.h)
	if m.variational {
		product(c, m.harmonicW, m.harmonicH)
	} else {
		copy(c, v)
	}
}

// gradientParts replaces c by the matrix behind the numerator, and v by the one behind the denominator.
func gradientParts[T kernels.Real](divergence kernels.Divergence, v, c, data []T) {
	for n := range v {
		switch divergence {
		case kernels.ItakuraSaito:
			c[n] = data[n] / c[n] / c[n]
			v[n] = 1 / v[n]
		case kernels.KullbackLeibler:
			c[n] = data[n] / v[n]
			v[n] = 1
		case kernels.Euclidean:
			c[n] = data[n]
		}
	}
}

func divergence(kind kernels.Divergence, data, v float64) float64 {
	if kind == kernels.Euclidean {
		return (data - v) * (data - v) / 2
	}
	logRatio := math.Log(max(data/v, 1e-30))
	if kind == kernels.KullbackLeibler {
		return data*logRatio - data + v
	}
	return data/v - logRatio - 1
}

func (twins[T]) NMFProducts(k kernels.NMFProducts, s kernels.Sizes) loop {
	K, F, N := s['K'], s['F'], s['N']
	m := viewFactors[T](k.Factors, s)
	data := view[T](k.Data)
	numerator, denominator, costs := view[T](k.Numerator), view[T](k.Denominator), view[T](k.Costs)
	m.tiny += T(k.Floor)
	if k.Side == kernels.SideW {
		return byRow(s['*'], F, func() cell {
			v, c := make([]T, N), make([]T, N)
			return func(b, f int) {
				m.rows(v, c, b, f, 0)
				gradientParts(k.Divergence, v, c, data.row(b*F+f))
				for r := b * K; r < (b+1)*K; r++ {
					numerator.row(r)[f] = dot(c, m.harmonicH.row(r))
					denominator.row(r)[f] = dot(v, m.h.row(r))
				}
			}
		})
	}
	const block = 256 // frames per task
	parts := max(s['G'], 1)
	return byRow(s['*']*parts, (N+block-1)/block, func() cell {
		vRow, cRow := make([]T, block), make([]T, block)
		return func(problem, stretch int) {
			b, part := problem/parts, problem%parts
			low, high := 0, F
			if k.InBands {
				low, high = band(part, F)
			}
			first := stretch * block
			last := min(first+block, N)
			v, c := vRow[:last-first], cRow[:last-first]
			for r := b * K; r < (b+1)*K; r++ {
				clear(numerator.row(r*parts + part)[first:last])
				clear(denominator.row(r*parts + part)[first:last])
			}
			if costs.given() {
				clear(costs.row(b)[first:last])
			}
			for f := low; f < high; f++ {
				m.rows(v, c, b, f, first)
				for n := first; n < last && costs.given(); n++ {
					costs.row(b)[n] += T(divergence(k.Divergence, data.at(b*F+f, n), float64(v[n-first])))
				}
				gradientParts(k.Divergence, v, c, data.row(b*F + f)[first:])
				for r := b * K; r < (b+1)*K; r++ {
					addScaled(numerator.row(r*parts + part)[first:last], m.harmonicW.row(r)[f], c)
					addScaled(denominator.row(r*parts + part)[first:last], m.w.row(r)[f], v)
				}
			}
		}
	})
}

func (twins[T]) NMFVariance(k kernels.NMFVariance, s kernels.Sizes) loop {
	F := s['F']
	m := viewFactors[T](k.Factors, s)
	power, variance, terms := view[T](k.Power), view[T](k.Variance), view[T](k.Terms)
	floors := view[T](k.Floor)
	return byRow(s['*'], F, func() cell {
		v := make([]T, s['N'])
		return func(b, f int) {
			c := variance.row(b*F + f)
			floored := m
			if floors.given() {
				floored.tiny += floors.row(b)[f]
			}
			floored.rows(v, c, b, f, 0)
			if !terms.given() {
				return
			}
			ratios := 0.0
			logs := newLogSum()
			for n := range v {
				if power.given() {
					ratios += power.at(b*F+f, n) / float64(c[n])
				}
				logs.add(float64(v[n]))
			}
			terms.set(b, f, -k.Count*logs.value()-ratios)
		}
	})
}

// updated is the new value of a factor's entry: v within bounds, unless the old value was zero.
func updated(old, v, least float64) float64 {
	if old == 0 {
		return 0
	}
	return min(max(v, least), 1/least)
}

func (twins[T]) MultiplicativeUpdate(k kernels.MultiplicativeUpdate, s kernels.Sizes) loop {
	numerator, denominator, factor := view[T](k.Numerator), view[T](k.Denominator), view[T](k.Factor)
	least, tiny := floors(k.Factor)
	return stateless(s['*'], func(r, _ int) {
		for m := range factor.lanes {
			gain := numerator.summed(r, s['G'], m) / (k.Count*denominator.summed(r, s['G'], m) + k.Penalty + tiny)
			if k.Root {
				gain = math.Sqrt(gain)
			}
			factor.set(r, m, updated(factor.at(r, m), factor.at(r, m)*gain, least))
		}
	})
}

func (twins[T]) Balance(k kernels.Balance, s kernels.Sizes) loop {
	m := viewFactors[T](k.Factors, s)
	least, _ := floors(k.W)
	K, F := s['K'], s['F']
	rescale := func(w, h array[T], r int, mean float64) {
		for n, v := range h.row(r) {
			h.set(r, n, updated(float64(v), float64(v)/mean, least))
		}
		for f := range F {
			row, lane := r, f
			if k.ByColumn {
				row, lane = r/K*F+f, r%K
			}
			w.set(row, lane, updated(w.at(row, lane), w.at(row, lane)*mean, least))
		}
	}
	return stateless(s['*']*K, func(r, _ int) {
		mean := max(total(m.h.row(r))/float64(m.h.lanes), least)
		rescale(m.w, m.h, r, mean)
		if m.variational {
			rescale(m.harmonicW, m.harmonicH, r, mean)
		}
	})
}
