package bodies

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/unbraid/unbraid/kernels"
)

// SetFFT sets the table and the constants that fft.h needs for a transform of these sizes. The offset is that of
// kernels.Lapped, whose sizes have a C.
func (c *Call) SetFFT(s kernels.Sizes, offset float64) {
	length := s['L']
	c.Table = append(radices(length/2), 0)
	turn := func(angle float64) {
		sin, cos := math.Sincos(angle / float64(length))
		c.Constants = append(c.Constants, cos, sin)
	}
	c.Constants = slices.Clip(circle(length))
	if s['C'] == 0 {
		return
	}
	for t := range length / 2 {
		turn(-math.Pi * float64(t))
	}
	for f := range length / 2 {
		turn(-math.Pi * (float64(2*f+1) * offset))
	}
}

// circles keeps the short results of circle, since a stream prepares the same transform for every chunk.
var circles sync.Map

// circle has the real and the imaginary part of exp(−2πi·k/length) for each k. It must not be changed.
func circle(length int) []float64 {
	const longestKept = 1 << 14
	if known, found := circles.Load(length); found {
		return known.([]float64)
	}
	points := make([]float64, 2*length)
	for k := range length {
		points[2*k+1], points[2*k] = math.Sincos(-2 * math.Pi * float64(k) / float64(length))
	}
	if length <= longestKept && length>>bits.TrailingZeros(uint(length)) <= 3 {
		circles.Store(length, points)
	}
	return points
}

// radices factorises n into the stages of an FFT: as many fours as possible, after an eight if a two would be left.
func radices(n int) (stages []int32) {
	if bits.TrailingZeros(uint(n))%2 == 1 && n%8 == 0 {
		stages = append(stages, 8)
		n /= 8
	}
	for ; n%4 == 0; n /= 4 {
		stages = append(stages, 4)
	}
	for radix := 2; n > 1; radix++ {
		for ; n%radix == 0; n /= radix {
			stages = append(stages, int32(radix))
		}
	}
	return stages
}
