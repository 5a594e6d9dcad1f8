package strided

import "github.com/unbraid/unbraid/kernels"

// A stretch is some of the arrays' frequencies, counted through the whole batch.
type stretch struct{ first, count, frequencies int }

// offset is where the stretch's line k starts in an array whose axis F has some place.
func (s stretch) offset(a Array, axis, k int) int {
	return (s.first+k)/s.frequencies*a.Strides[0] + (s.first+k)%s.frequencies*a.Strides[axis]
}

func (k planKey) lines() int { return int(k.sizes['F']) }

// convert moves a stretch between an array and the copy of its buffer, in the direction that the operand takes.
func (p *planIn[T]) convert(o operand, a Array, values []T, s stretch) {
	switch {
	case p.op.inBands:
		p.convertBands(o, a, values, s)
	case o.hasFrames():
		p.convertFrames(o, a, values, s)
	case o.complex:
		p.convertHermitian(o, a, values, s)
	default:
		for k := range s.count {
			move(o.written, a.line(s.offset(a, 1, k), 0, 0), values[k:k+1])
		}
	}
}

func (p *planIn[T]) convertFrames(o operand, a Array, values []T, s stretch) {
	axis := len(a.Shape) - 2 // of F
	frames := a.Shape[axis+1]
	stride := kernels.Padded(frames)
	parts := 1
	if o.complex {
		parts = 2
	}
	for entry := range len(values) / (parts * p.lines() * stride) {
		start := 0
		for rest, k := entry, axis-1; k > 0; k-- {
			start += rest % a.Shape[k] * a.Strides[k]
			rest /= a.Shape[k]
		}
		for k := range s.count {
			offset, first := start+s.offset(a, axis, k), values[(entry*parts*p.lines()+k)*stride:]
			if o.complex {
				moveParts(o.written, a, offset, a.Strides[axis+1], first[:frames], first[p.lines()*stride:][:frames])
			} else {
				move(o.written, a.line(offset, a.Strides[axis+1], 0), first[:frames])
			}
		}
	}
}

// convertBands takes a spectrum or weights, and turns each line into a lane. It goes a few frames at a time, so that
// both sides stay in the nearest cache.
func (p *planIn[T]) convertBands(o operand, a Array, values []T, s stretch) {
	const framesAtOnce = 32
	axis := len(a.Shape) - 2 // of F
	frames, lanes := a.Shape[axis+1], kernels.Padded(p.lines())
	channels, parts := 1, 1
	if o.complex {
		channels, parts = a.Shape[1], 2
	}
	for i := range channels {
		for first := 0; first < frames; first += framesAtOnce {
			count := min(framesAtOnce, frames-first)
			for k := range s.count {
				offset := s.offset(a, axis, k) + i*a.Strides[1] + first*a.Strides[axis+1]
				for part := range parts {
					lane := values[((i*frames+first)*parts+part)*lanes+k:]
					moveApart(o.written, a.line(offset, a.Strides[axis+1], part), lane, parts*lanes, count)
				}
			}
		}
	}
}

// convertHermitian takes matrices [B J I I F], of which an input gives its Hermitian part. A buffer has each one's real
// parts below the diagonal, and their imaginary parts opposite.
func (p *planIn[T]) convertHermitian(o operand, a Array, values []T, s stretch) {
	I, stride := a.Shape[2], kernels.Padded(p.lines())
	for k := range s.count {
		for j := range a.Shape[1] {
			start := s.offset(a, 4, k) + j*a.Strides[1]
			for r := range I {
				for q := range r + 1 {
					below, above := start+r*a.Strides[2]+q*a.Strides[3], start+q*a.Strides[2]+r*a.Strides[3]
					re, im := &values[((j*I+r)*I+q)*stride+k], &values[((j*I+q)*I+r)*stride+k]
					if o.written {
						a.setPair(below, above, float64(*re), float64(*im))
					} else {
						*im = T((a.at(below, 1) - a.at(above, 1)) / 2)
						*re = T((a.at(below, 0) + a.at(above, 0)) / 2) // last, since on the diagonal the two are one
					}
				}
			}
		}
	}
}

// setPair sets an entry of a Hermitian matrix and the one opposite.
func (a Array) setPair(below, above int, re, im float64) {
	if below == above {
		im = 0
	}
	a.set(above, 0, re)
	a.set(above, 1, -im)
	a.set(below, 0, re)
	a.set(below, 1, im)
}
