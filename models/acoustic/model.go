package acoustic

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/models/internal/gmm"
)

// A Model has C classes of S states, each with G diagonal Gaussians in D dimensions. An utterance starts in the first
// state and ends in the last, and every frame stays or moves on by one.
type Model struct {
	Classes, States, Gaussians, Dimensions int

	Stay             []float64 // the probability of staying, [C S]; 1 in the last state
	Weights          []float64 // [C S G]
	Means, Variances []float64 // [C S G D]
}

// Check returns an error if the arrays do not fit together, or hold impossible values.
func (m *Model) Check() error {
	states := m.Classes * m.States
	if min(m.Classes, m.States, m.Gaussians, m.Dimensions) < 1 || len(m.Stay) != states || len(m.Weights) != states*m.Gaussians ||
		len(m.Means) != len(m.Weights)*m.Dimensions || len(m.Variances) != len(m.Means) {
		return errors.New("its arrays do not fit together")
	}
	if slices.ContainsFunc(slices.Concat(m.Stay, m.Weights), func(p float64) bool { return !(p > 0 && p <= 1) }) ||
		slices.ContainsFunc(m.Variances, func(v float64) bool { return !(v >= 1e-12 && v <= 1e12) }) {
		return errors.New("it has a probability or a variance that is out of range")
	}
	return nil
}

func (m *Model) add(state gmm.Mixture, stay float64) {
	m.Stay, m.Weights = append(m.Stay, stay), append(m.Weights, state.Weights...)
	m.Means, m.Variances = append(m.Means, state.Means...), append(m.Variances, state.Variances...)
}

// emissions sums the Gaussians' scores, [states·G N], into each state's, [N states]. It turns the scores into the
// Gaussians' shares of their state.
func emissions(scores []float64, states, G int) []float64 {
	const negligible = -30
	N := len(scores) / (states * G)
	result, best, sum := make([]float64, N*states), make([]float64, N), make([]float64, N)
	for s := range states {
		own := scores[s*G*N:][:G*N]
		copy(best, own)
		clear(sum)
		for row := range slices.Chunk(own, N) {
			for n, v := range row {
				best[n] = max(best[n], v)
			}
		}
		for row := range slices.Chunk(own, N) {
			for n, v := range row {
				if row[n] = 0; v-best[n] > negligible {
					row[n] = math.Exp(v - best[n])
					sum[n] += row[n]
				}
			}
		}
		for row := range slices.Chunk(own, N) {
			floats.Div(row, sum)
		}
		for n := range N {
			result[n*states+s] = best[n] + math.Log(sum[n])
		}
	}
	return result
}

// transitions are one class's logarithms of staying in each state, and of leaving it.
type transitions struct{ stay, leave []float64 }

func transitionsOf(stay []float64) (t transitions) {
	for _, p := range stay {
		t.stay, t.leave = append(t.stay, math.Log(p)), append(t.leave, math.Log(max(1-p, 1e-300)))
	}
	return t
}

func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if !(b-a > -40) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// forward takes log α from the frame before to one with these emissions, in place.
func (t transitions) forward(alpha, emitted []float64, first bool) {
	for s := len(alpha) - 1; s >= 0; s-- {
		switch {
		case first && s == 0:
			alpha[s] = 0
		case first:
			alpha[s] = math.Inf(-1)
		case s == 0:
			alpha[s] += t.stay[s]
		default:
			alpha[s] = logAdd(alpha[s]+t.stay[s], alpha[s-1]+t.leave[s-1])
		}
		alpha[s] += emitted[s]
	}
}

// occupancies replaces an utterance's emissions, [N S], by each state's posterior probability, and returns the
// log-likelihood.
func (t transitions) occupancies(emitted []float64) float64 {
	S := len(t.stay)
	alphas, beta := make([]float64, len(emitted)), slices.Repeat([]float64{math.Inf(-1)}, S+1)
	for at := 0; at < len(emitted); at += S {
		copy(alphas[at:at+S], alphas[max(at-S, 0):])
		t.forward(alphas[at:at+S], emitted[at:], at == 0)
	}
	total := alphas[len(alphas)-1]
	beta[S-1] = 0
	for at := len(emitted) - S; at >= 0; at -= S {
		for s := range S {
			beta[s], emitted[at+s] = beta[s]+emitted[at+s], math.Exp(alphas[at+s]+beta[s]-total)
		}
		for s := range S {
			beta[s] = logAdd(beta[s]+t.stay[s], beta[s+1]+t.leave[s])
		}
	}
	return total
}
