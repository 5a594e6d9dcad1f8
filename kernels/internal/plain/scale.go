package plain

import "github.com/unbraid/unbraid/kernels"

func (twins[T]) Scale(k kernels.Scale, s kernels.Sizes) loop {
	J, I := s['J'], s['I']
	in, order, out := view[T](k.In), view[T](k.Order), view[T](k.Out)
	return stateless(J*I, func(row, _ int) {
		source := row / I
		if order.given() {
			source = int(order.at(0, source))
		}
		if source < 0 || source >= J {
			source = 0
		}
		if !k.Add {
			clear(out.row(row))
		}
		addScaled(out.row(row), T(k.Gain), in.row(source*I+row%I))
	})
}

func (twins[T]) ClampRows(k kernels.ClampRows, s kernels.Sizes) loop {
	in, bounds, out := view[T](k.In), view[T](k.Bounds), view[T](k.Out)
	return stateless(s['*'], func(row, _ int) {
		for m := range out.lanes {
			out.set(row, m, min(max(k.Gain*in.at(0, m), k.Low*bounds.at(0, m)), k.High*bounds.at(0, m)))
		}
	})
}
