package condition

import (
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/models/fasst"
)

// A posteriorRestorer moves a posterior to the input's frames and channels. The means are the transform of the restored
// images. A covariance is that of the nearest corrected frame, with the gains and the rest of the lags undone. Channels
// whose nearest frames differ are taken as uncorrelated.
type posteriorRestorer struct {
	plan    *Plan
	shape   fasst.Posterior // of the result, with no frames
	outputs []int           // the input's channels that the result is of
	given   []correction    // the channels that the model's posterior is of
	weights [][]float64     // output × given
	gains   [][]float64     // given × frequency: what undoes the correction
	returns []path          // given: from its timeline to the reference's
	before  []int64         // how many samples were cut before each cut, and in all

	covariances [][]complex128 // of corrected frames
	first       int64          // the number of the first of those
	images      buffer         // source × output
	next        int64          // the number of the next frame
	fft         *fft.FFT
	window      []float64
}

func newPosteriorRestorer(p *Plan, like *fasst.Posterior, channel int) *posteriorRestorer {
	r := &posteriorRestorer{plan: p, given: p.kept, fft: fft.New(like.Window), before: []int64{0}}
	for i := range p.survey.Channels {
		if channel < 0 || i == channel {
			r.outputs = append(r.outputs, i)
			r.weights = append(r.weights, p.weights(i))
		}
	}
	if k := p.Place(channel); k >= 0 {
		r.given = p.kept[k : k+1]
		r.weights = [][]float64{{1}}
	}
	r.shape = fasst.Posterior{
		Window:      like.Window,
		Sources:     like.Sources,
		Frequencies: like.Frequencies,
		Channels:    len(r.outputs),
	}
	length := float64(like.Window)
	for _, c := range r.given {
		gains := make([]float64, like.Frequencies)
		for f := range gains {
			gains[f] = c.inverseGainAt(float64(f) * float64(p.survey.Rate) / length)
		}
		r.gains = append(r.gains, gains)
		r.returns = append(r.returns, c.path.inverse())
	}
	for k, c := range p.cuts {
		r.before = append(r.before, r.before[k]+c.length())
	}
	for t := range like.Window {
		r.window = append(r.window, math.Sin(math.Pi*(float64(t)+0.5)/length)/math.Sqrt(length))
	}
	return r
}

func (r *posteriorRestorer) add(p *fasst.Posterior) {
	for frame := range slices.Chunk(p.Covariance, p.Sources*p.Frequencies*p.Channels*p.Channels) {
		r.covariances = append(r.covariances, slices.Clone(frame))
	}
}

// An origin is where a channel's frame lies in the corrected recording.
type origin struct {
	frame int64   // the nearest
	rest  float64 // samples after that frame's centre
	isCut bool    // then the frame is the next one that was kept
}

func (r *posteriorRestorer) originOf(given int, centre int64) origin {
	cuts := r.plan.cuts
	hop := float64(r.shape.Window / 2)
	time := float64(centre) + r.returns[given].at(float64(centre))
	passed := sort.Search(len(cuts), func(k int) bool { return float64(cuts[k].to) >= time })
	isCut := time < -hop || time > float64(r.plan.survey.Frames)+hop
	if passed < len(cuts) && time >= float64(cuts[passed].from) {
		time = float64(cuts[passed].from)
		isCut = true
	}
	time -= float64(r.before[passed])
	frame := max(math.Round(time/hop), 0)
	return origin{frame: int64(frame), rest: time - frame*hop, isCut: isCut}
}

// take adds the next restored images, and returns the frames that are then complete.
func (r *posteriorRestorer) take(images [][][]float64, last bool) *fasst.Posterior {
	var own [][]float64
	for _, image := range images {
		for _, i := range r.outputs {
			own = append(own, image[i])
		}
	}
	r.images.add(own)
	result := r.shape
	hop := int64(r.shape.Window / 2)
	for ; r.next < (r.plan.survey.Frames-1)/hop+2; r.next++ {
		origins := make([]origin, len(r.given))
		earliest := int64(math.MaxInt64)
		ready := (r.next+1)*hop <= r.images.end()
		for k := range origins {
			origins[k] = r.originOf(k, r.next*hop)
			ready = ready && (origins[k].isCut || origins[k].frame < r.first+int64(len(r.covariances)))
			earliest = min(earliest, origins[k].frame)
		}
		if !ready && !last {
			break
		}
		spent := r.place(earliest)
		r.first += spent
		r.covariances = r.covariances[spent:]
		r.images.forget((r.next - 1) * hop)
		mean := r.mean()
		result.Frames++
		result.Mean = append(result.Mean, mean...)
		result.Covariance = append(result.Covariance, r.covariance(origins, mean)...)
	}
	return &result
}

// place is the index in covariances of the frame that is nearest to a corrected one.
func (r *posteriorRestorer) place(frame int64) int64 {
	return min(max(frame-r.first, 0), int64(len(r.covariances)-1))
}

// mean transforms the next frame: source × frequency × channel.
func (r *posteriorRestorer) mean() []complex128 {
	F, I := r.shape.Frequencies, r.shape.Channels
	mean := make([]complex128, r.shape.Sources*F*I)
	frame := make([]float64, len(r.window))
	spectrum := make([]complex128, F)
	for signal := range r.images.channels {
		j, i := signal/I, signal%I
		floats.MulTo(frame, r.window, r.images.view(signal, (r.next-1)*int64(len(frame)/2), frame))
		for f, v := range r.fft.Coefficients(spectrum, frame) {
			mean[(j*F+f)*I+i] = v
		}
	}
	return mean
}

// covariance gives the next frame's: source × frequency × channel × channel.
func (r *posteriorRestorer) covariance(origins []origin, mean []complex128) []complex128 {
	result := make([]complex128, len(mean)*r.shape.Channels)
	for a, from := range origins {
		for b, to := range origins {
			if !from.isCut && !to.isCut && from.frame == to.frame {
				r.addPair(result, r.covariances[r.place(from.frame)], a, b, from.rest-to.rest)
			}
		}
	}
	for i, weights := range r.weights {
		for k, weight := range weights {
			if weight != 0 && origins[k].isCut {
				r.addUnseenVariance(result, mean, i)
				break
			}
		}
	}
	return result
}

// addPair adds what entry (a, b) of a corrected frame's covariances gives to every pair of outputs. It undoes the two
// channels' gains, and a lag in samples between them.
func (r *posteriorRestorer) addPair(covariance, corrected []complex128, a, b int, lag float64) {
	J := r.shape.Sources
	F := r.shape.Frequencies
	I := r.shape.Channels
	K := len(r.given)
	turns := make([]complex128, F)
	for f := range turns {
		turns[f] = cmplx.Rect(r.gains[a][f]*r.gains[b][f], 2*math.Pi*float64(f)*lag/float64(r.shape.Window))
	}
	for entry := range I * I {
		weight := complex(r.weights[entry/I][a]*r.weights[entry%I][b], 0)
		if weight == 0 {
			continue
		}
		for bin := range J * F {
			covariance[bin*I*I+entry] += weight * turns[bin%F] * corrected[(bin*K+a)*K+b]
		}
	}
}

// addUnseenVariance is for a channel's frame that the model did not see. It adds the variance of a source that is as
// likely as any other to own a bin.
func (r *posteriorRestorer) addUnseenVariance(covariance, mean []complex128, i int) {
	J, F, I := r.shape.Sources, r.shape.Frequencies, r.shape.Channels
	for f := range F {
		var mixture complex128
		for j := range J {
			mixture += mean[(j*F+f)*I+i]
		}
		for j := range J {
			covariance[((j*F+f)*I+i)*I+i] += complex(abs2(mixture)*float64(J-1)/float64(J*J), 0)
		}
	}
}
