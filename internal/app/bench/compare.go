package bench

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/unbraid/unbraid/internal/format/table"
)

// Format is the version of Results.
const Format = 1

// Results are what a bench prints as JSON.
type Results struct {
	Format  int      `json:"format"`
	Version string   `json:"version"`
	Roofs   []Roof   `json:"roofs"`
	Rows    []Row    `json:"rows"`
	Summary *Summary `json:"summary,omitempty"` // for the backend opencl
}

// ReadResults reads those of an earlier run.
func ReadResults(path string) (*Results, error) {
	const cure = "give what `unbraid bench --format json` printed"
	text, err := table.ReadText(path)
	if err != nil {
		return nil, err
	}
	var r Results
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		return nil, fmt.Errorf("%s: %w: %s", path, err, cure)
	}
	if r.Format > Format {
		return nil, fmt.Errorf("%s: has results of format %d, and this version reads up to %d: update Unbraid",
			path, r.Format, Format)
	}
	untimed := func(row Row) bool { return len(row.Rounds) == 0 || slices.Min(row.Rounds) <= 0 }
	if len(r.Rows) == 0 || slices.ContainsFunc(r.Rows, untimed) {
		return nil, fmt.Errorf("%s: has no rows, or one without times: %s", path, cure)
	}
	return &r, nil
}

// Measured reports whether the results have a roof of the same precision and threads, without which no ratio means
// much.
func (r *Results) Measured(like Roof) bool {
	return slices.ContainsFunc(r.Roofs, func(own Roof) bool {
		return own.Precision == like.Precision && own.Threads == like.Threads
	})
}

// A Speedup is an earlier time over a row's own: the ratio of the rounds' geometric means.
type Speedup struct {
	Ratio float64 `json:"ratio"`
	// Low and High bound it with 95% confidence, by Welch's test of the logarithms. They cover the scatter between
	// rounds, and not a machine that was busier for a whole run. Both are zero if either run has only one round.
	Low  float64 `json:"low,omitempty"`
	High float64 `json:"high,omitempty"`
}

// speedupOf compares a row with the one of the same name and device, and is nil if there is none.
func (r *Results) speedupOf(row Row) *Speedup {
	if r == nil {
		return nil
	}
	at := slices.IndexFunc(r.Rows, func(old Row) bool { return old.Name == row.Name && old.Device == row.Device })
	if at < 0 {
		return nil
	}
	old, now := logMeanOf(r.Rows[at].Rounds), logMeanOf(row.Rounds)
	s := &Speedup{Ratio: math.Exp(old.mean - now.mean)}
	if old.count < 2 || now.count < 2 {
		return s
	}
	reach := 0.0
	if variance := old.variance + now.variance; variance > 0 {
		freedom := variance * variance / (old.variance*old.variance/(old.count-1) + now.variance*now.variance/(now.count-1))
		reach = distuv.StudentsT{Sigma: math.Sqrt(variance), Nu: freedom}.Quantile(0.975)
	}
	s.Low, s.High = s.Ratio*math.Exp(-reach), s.Ratio*math.Exp(reach)
	return s
}

// A logMean is the mean of some times' logarithms, with the variance of that mean.
type logMean struct{ mean, variance, count float64 }

func logMeanOf(seconds []float64) logMean {
	logs := make([]float64, len(seconds))
	for k, v := range seconds {
		logs[k] = math.Log(v)
	}
	mean, variance := stat.MeanVariance(logs, nil)
	return logMean{mean, variance / float64(len(logs)), float64(len(logs))}
}
