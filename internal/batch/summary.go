package batch

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Summary describes a batch's results. It keeps a number per row and figure, and a few whole rows.
type Summary struct {
	Rows, Failed int
	Figures      map[string][]float64 // "duration" and "seconds" among them
	Failures     []Result             // the first ones
	Worst        []Result             // by their Measure
	Measure      string
}

// measures are the figures that tell a bad result, the most telling first, with the sign of a better one.
var measures = []struct {
	name string
	sign float64
}{{"sdr", 1}, {"residual_share", -1}, {"noise_variance", -1}, {"seconds", -1}}

func (s *Summary) add(r Result) {
	const keptFailures, keptWorst = 200, 10
	if s.Rows++; r.Error != "" {
		if s.Failed++; s.Failed <= keptFailures {
			s.Failures = append(s.Failures, r)
		}
		return
	}
	if s.Figures == nil {
		s.Figures = map[string][]float64{}
	}
	own := map[string]float64{"duration": r.Duration, "seconds": r.Seconds}
	maps.Copy(own, r.Figures)
	for name, v := range own {
		s.Figures[name] = append(s.Figures[name], v)
	}
	for _, m := range measures {
		if s.Figures[m.name] == nil {
			continue
		}
		if s.Measure != m.name {
			s.Measure, s.Worst = m.name, nil
		}
		if _, has := own[m.name]; has {
			r.Figures = own
			s.Worst = append(s.Worst, r)
			slices.SortStableFunc(s.Worst, func(a, b Result) int { return cmp.Compare(m.sign*a.Figures[m.name], m.sign*b.Figures[m.name]) })
			s.Worst = s.Worst[:min(len(s.Worst), keptWorst)]
		}
		return
	}
}

// Table has each figure's mean over the files, and the ends of its 95% interval by Student's t.
func (s *Summary) Table() [][]string {
	rows, text := [][]string{{"figure", "files", "mean", "low", "high"}}, func(v float64) string { return strconv.FormatFloat(v, 'g', 5, 64) }
	for _, name := range slices.Sorted(maps.Keys(s.Figures)) {
		values := s.Figures[name]
		n := float64(len(values))
		mean, deviation := stat.MeanStdDev(values, nil)
		row := []string{name, strconv.Itoa(len(values)), text(mean), "", ""}
		if n > 1 {
			half := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * deviation / math.Sqrt(n)
			row[3], row[4] = text(mean-half), text(mean+half)
		}
		rows = append(rows, row)
	}
	return rows
}

func (s *Summary) csv() []byte {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(s.Table()) // a buffer takes everything
	return text.Bytes()
}
