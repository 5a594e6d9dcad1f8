package acoustic

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// An Utterance is features with their uncertainty, of which at most one form is given.
type Utterance struct {
	Mean       []float64 // frame × dimension
	Variance   []float64 // the same, or nil
	Covariance []float64 // frame × dimension × dimension, or nil
}

// columns uploads frames as lanes, in a buffer with these leading axes.
func columns(w *tensorops.Workspace, name string, frames []float64, N int, shape ...int) *kernels.Buffer {
	values, size := make([]float64, len(frames)), len(frames)/N
	for n := range N {
		for e, v := range frames[n*size:][:size] {
			values[e*N+n] = v
		}
	}
	return tensorops.From(w, name, values, append(shape, N)...)
}

// gaussians is the kernel with the model's side filled in.
func (m *Model) gaussians(w *tensorops.Workspace) kernels.UncertainScores {
	offsets := make([]float64, len(m.Weights))
	for k, weight := range m.Weights {
		offsets[k] = math.Log(weight)
	}
	return kernels.UncertainScores{
		Means: tensorops.From(w, "μ", m.Means, len(offsets), m.Dimensions), Variances: tensorops.From(w, "Σ", m.Variances, len(offsets), m.Dimensions),
		Offsets: tensorops.From(w, "log weights", offsets, len(offsets)),
	}
}

// Decode returns the utterance's log-likelihood under each class, summed over all paths. Each frame's covariance is added
// to every Gaussian's. An utterance with fewer frames than states ends in the furthest that it can reach.
func (m *Model) Decode(ctx context.Context, device kernels.Device, u Utterance) ([]float64, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	D, S, frames := m.Dimensions, m.States, len(u.Mean)/m.Dimensions
	if frames == 0 || len(u.Mean) != frames*D || u.Variance != nil && len(u.Variance) != frames*D || u.Covariance != nil && len(u.Covariance) != frames*D*D {
		return nil, errors.New("the features are empty, or do not have the model's dimensions")
	}
	w := tensorops.NewWorkspace(ctx, device)
	defer w.Close()
	k, alpha, moves := m.gaussians(w), make([]float64, m.Classes*S), make([]transitions, m.Classes)
	for c := range moves {
		moves[c] = transitionsOf(m.Stay[c*S:][:S])
	}
	for from, chunk := 0, min(max((1<<22)/len(m.Weights), 16), 512); from < frames && w.Err() == nil; from += chunk {
		w.Scoped(func() {
			N := min(chunk, frames-from)
			k.Data, k.Scores = columns(w, "features", u.Mean[from*D:][:N*D], N, D), w.Zeros("scores", len(m.Weights), N)
			if u.Covariance != nil {
				k.Full = columns(w, "covariance", m.ridged(u.Covariance[from*D*D:][:N*D*D]), N, D, D)
			} else if u.Variance != nil {
				k.Diagonal = columns(w, "variance", u.Variance[from*D:][:N*D], N, D)
			}
			w.Run(k)
			emitted := emissions(tensorops.Get[float64](w, k.Scores), len(alpha), m.Gaussians)
			for e := range N * m.Classes {
				moves[e%m.Classes].forward(alpha[e%m.Classes*S:][:S], emitted[e*S:], from+e/m.Classes == 0)
			}
		})
	}
	scores := make([]float64, m.Classes)
	for c := range scores {
		scores[c] = alpha[c*S+min(S, frames)-1]
	}
	if w.Err() == nil && math.IsNaN(0*floats.Sum(scores)) {
		return nil, errors.New("the scores overflowed: the features are far out of range, or their covariance is not positive")
	}
	return scores, w.Err()
}

// ridged adds a hair to each covariance's diagonal. Rounding can leave a singular one a little indefinite, and if that is
// large, the model's variances do not make up for it.
func (m *Model) ridged(covariances []float64) []float64 {
	const ridge = 1e-4
	D, result := m.Dimensions, append([]float64(nil), covariances...)
	for row := range len(result) / D {
		result[row*D+row%D] *= 1 + ridge
	}
	return result
}
