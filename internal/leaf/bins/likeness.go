package bins

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// MostAlike finds the two sources that rise and fall together most. Their likeness is the correlation over time of
// their amplitudes in a band, averaged over the bands with more weight for loud ones.
func MostAlike(sources []Bands) (pair [2]int, likeness float64) {
	var bySource [][]band
	for _, source := range sources {
		bySource = append(bySource, source.measure())
	}
	weights := make([]float64, len(bySource[0]))
	for k := range weights {
		for _, bands := range bySource {
			weights[k] += floats.Sum(bands[k].levels)
			for n, level := range bands[k].levels {
				bands[k].levels[n] = math.Sqrt(min(level, bands[k].ceiling))
			}
		}
		weights[k] = math.Pow(weights[k], 0.25)
	}
	for b := range sources {
		for a := range b {
			sum, total := 0.0, floats.Sum(weights)
			for k, weight := range weights {
				if r := stat.Correlation(bySource[a][k].levels, bySource[b][k].levels, nil); !math.IsNaN(r) {
					sum += weight * r / total
				}
			}
			if sum > likeness {
				pair = [2]int{a, b}
				likeness = sum
			}
		}
	}
	return pair, likeness
}
