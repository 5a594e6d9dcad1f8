package features

import "gonum.org/v1/gonum/floats"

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
	mean, covariance = transposed(mean, N), transposed(covariance, N)
	for n, size := 0, len(covariance)/N; n < N; n++ {
		d.frames = append(d.frames, staticFrame{mean[n*d.Coefficients:][:d.Coefficients], covariance[n*size:][:size]})
	}
}

func transposed(values []float64, columns int) []float64 {
	result, rows := make([]float64, len(values)), len(values)/columns
	for r := range rows {
		for q, v := range values[r*columns:][:columns] {
			result[q*rows+r] = v
		}
	}
	return result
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
	C, D, reach, end := d.Coefficients, d.Dimensions(), d.Deltas*deltaReach, len(d.frames)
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
	var taps [3][4*deltaReach + 1]float64
	for n := range f.Count {
		from := max(d.done+n-reach, 0)
		clear(taps[:])
		for a := range d.Deltas + 1 {
			d.addTaps(taps[a][:], from, a, d.done+n, 1)
		}
		for t, frame := range d.frames[from:min(d.done+n+reach+1, len(d.frames))] {
			for a := range d.Deltas + 1 {
				floats.AddScaled(f.Mean[n*D+a*C:][:C], taps[a][t], frame.mean)
				if f.Variance != nil && !d.Full {
					floats.AddScaled(f.Variance[n*D+a*C:][:C], taps[a][t]*taps[a][t], frame.covariance)
				}
				for e := 0; d.Full && e < (d.Deltas+1)*C; e++ {
					b, row := e/C, e%C
					floats.AddScaled(f.Covariance[(n*D+a*C+row)*D+b*C:][:C], taps[a][t]*taps[b][t], frame.covariance[row*C:][:C])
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
	d.frames, d.done = d.frames[max(end-reach, 0):], min(end, reach)
	return f
}
