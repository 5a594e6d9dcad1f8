package features

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/models/internal/array"
)

// Frames are the features of successive frames.
type Frames struct {
	Count      int
	Mean       []float64 // frame × feature
	Variance   []float64 // the same; nil without propagation
	Covariance []float64 // frame × feature × feature; nil unless it is full
}

// deltaReach is how many frames a delta's regression takes on each side.
const deltaReach = 2

type staticFrame struct{ mean, covariance []float64 }

// A differencer appends deltas to a stream of static features. The first and last frames repeat beyond the ends, and
// double deltas are the deltas of the deltas. Frames are taken as independent.
type differencer struct {
	Options
	frames []staticFrame
	done   int // how many of those have been handed over
}

// add takes the results of chain.statics.
func (d *differencer) add(mean, covariance []float64) {
	N := len(mean) / d.Coefficients
	mean = array.Transposed(mean, N)
	covariance = array.Transposed(covariance, N)
	size := len(covariance) / N
	d.frames = slices.Grow(d.frames, N)
	for n := range N {
		d.frames = append(d.frames, staticFrame{mean[n*d.Coefficients:][:d.Coefficients], covariance[n*size:][:size]})
	}
}

// addTaps adds the weights of a delta of some order at frame n. Taps start at the frame `from`.
func (d *differencer) addTaps(taps []float64, from, order, n int, weight float64) {
	const norm = deltaReach * (deltaReach + 1) * (2*deltaReach + 1) / 3
	if order == 0 {
		taps[n-from] += weight
		return
	}
	for t := -deltaReach; t <= deltaReach; t++ {
		d.addTaps(taps, from, order-1, min(max(n+t, 0), len(d.frames)-1), weight*float64(t)/norm)
	}
}

// take returns the frames whose context has come.
func (d *differencer) take(last bool) Frames {
	C := d.Coefficients
	D := d.Dimensions()
	reach := d.Deltas * deltaReach
	end := len(d.frames)
	if !last {
		end -= reach
	}
	f := Frames{Count: end - d.done, Mean: make([]float64, (end-d.done)*D)}
	if d.Propagation != None {
		f.Variance = make([]float64, f.Count*D)
	}
	if d.Full {
		f.Covariance = make([]float64, f.Count*D*D)
	}
	var taps [3][4*deltaReach + 1]float64 // order × frame
	for n := range f.Count {
		from := max(d.done+n-reach, 0)
		clear(taps[:])
		for a := range d.Deltas + 1 {
			d.addTaps(taps[a][:], from, a, d.done+n, 1)
		}
		for t, frame := range d.frames[from:min(d.done+n+reach+1, len(d.frames))] {
			for a := range d.Deltas + 1 {
				floats.AddScaled(f.Mean[n*D+a*C:][:C], taps[a][t], frame.mean)
				if d.Full {
					for b := range d.Deltas + 1 {
						d.addBlock(f.Covariance[(n*D+a*C)*D+b*C:], taps[a][t]*taps[b][t], frame.covariance)
					}
				} else if f.Variance != nil {
					floats.AddScaled(f.Variance[n*D+a*C:][:C], taps[a][t]*taps[a][t], frame.covariance)
				}
			}
		}
	}
	for e, v := range f.Variance {
		if d.Full {
			v = f.Covariance[e*D+e%D]
		}
		f.Variance[e] = max(v, 0) // which rounding can pass
	}
	d.frames = slices.Delete(d.frames, 0, max(end-reach, 0))
	d.done = min(end, reach)
	return f
}

// addBlock adds a multiple of a static covariance to the block of a frame's whole covariance that starts dst.
func (d *differencer) addBlock(dst []float64, weight float64, covariance []float64) {
	C := d.Coefficients
	D := d.Dimensions()
	for row := range C {
		floats.AddScaled(dst[row*D:][:C], weight, covariance[row*C:][:C])
	}
}
