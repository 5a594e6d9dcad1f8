//go:build cgo

package simd

import (
	"math/bits"
	"slices"
)

// fftTable is g.table for fourier.h, for a transform of so many points.
func fftTable(points int) []int32 {
	stages := radices(points)
	places := []int32{0}
	for _, radix := range slices.Backward(stages) {
		size := int32(len(places))
		longer := make([]int32, 0, size*radix)
		for _, place := range places {
			for r := range radix {
				longer = append(longer, r*size+place)
			}
		}
		places = longer
	}
	return slices.Concat(places, stages, []int32{0})
}

// radices factorises n into the odd primes, then fours, and last as many eights as possible.
func radices(n int) (stages []int32) {
	twos := bits.TrailingZeros(uint(n))
	n >>= twos
	for radix := 3; n > 1; radix += 2 {
		for ; n%radix == 0; n /= radix {
			stages = append(stages, int32(radix))
		}
	}
	if twos == 1 {
		return append(stages, 2)
	}
	for ; twos%3 != 0; twos -= 2 {
		stages = append(stages, 4)
	}
	return append(stages, slices.Repeat([]int32{8}, twos/3)...)
}
