package opencl

import (
	"cmp"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

// analysis and synthesis serve the STFT too, whose sizes have no C.
func (l *launch) analysis(k kernels.Lapped, s kernels.Sizes) []plan {
	spectra := l.temporary("frames' spectra", s['*']*cmp.Or(s['C'], 2), s['N'], s['F'])
	return []plan{
		l.frames("analyse", k, k.Signal, spectra, s['T'], s['L'], s['F'], s['N'], k.Hop, k.Lead),
		transpose(spectra, k.Coefficients),
	}
}

func (l *launch) synthesis(k kernels.Lapped, s kernels.Sizes) []plan {
	spectra := l.temporary("frames' spectra", s['*']*cmp.Or(s['C'], 2), s['N'], s['F'])
	frames := l.temporary("frames", s['*'], s['N'], s['L'])
	return []plan{
		transpose(k.Coefficients, spectra),
		l.frames("synthesise", k, spectra, frames, s['L'], s['F'], s['N']),
		asIs(bodies.Call{
			Body:    "overlap_add",
			Tasks:   s['*'] * bodies.Spans(s['T']),
			Buffers: buffers{frames, k.Signal},
			Sizes:   []int{s['T'], s['L'], s['N'], k.Hop, k.Lead},
		}),
	}
}

// frames plans one FFT per frame, in local memory if that holds it with some to spare for the driver.
func (l *launch) frames(body string, k kernels.Lapped, from, to *kernels.Buffer, sizes ...int) plan {
	const driverBytes = 1 << 10
	s := l.descriptions[0].Sizes
	c := call{Call: bodies.Call{Body: body, Tasks: s['*'] * s['N'], Lanes: s['L'] / 2, Fixed: []int{s['C']}, Sizes: sizes}}
	c.SetFFT(s, k.Offset)
	elements := 2 * s['L']
	c.localFrame = elements*l.device.precision.Bytes()+driverBytes <= l.device.hardware.localBytes()
	var spill *kernels.Buffer
	if c.localFrame {
		c.shared = elements
	} else {
		spill = l.temporary("FFT frames", c.Tasks*elements)
	}
	c.Buffers = buffers{from, k.Window, to, spill}
	return c.plan
}
