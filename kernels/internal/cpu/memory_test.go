package cpu

import (
	"slices"
	"testing"

	"github.com/unbraid/unbraid/kernels"
)

// Each case fills one row of a new buffer of three from another row, or with −1 from another buffer.
func TestNothingSeesAnEarlierBuffersValues(t *testing.T) {
	const lanes = 5
	plan := func(k kernels.Kernel, _ kernels.Description, _ int) (*Job, error) {
		sum := k.(kernels.Elementwise)
		from, to := Elements[float32](Bytes(sum.A)), Elements[float32](Bytes(sum.Out))
		return &Job{Tasks: 1, Run: func(_, _, _, _ int) {
			for e := range lanes {
				to[e] = from[e] + 1
			}
		}}, nil
	}
	d := NewDevice(kernels.Info{Threads: 1}, plan, nil)
	defer func() { _ = d.Close() }()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, rows := range [][2]int{{-1, 0}, {-1, 1}, {0, 2}, {2, 0}} {
		earlier, err := kernels.NewBuffer(d, "earlier", 4, kernels.Padding)
		must(err)
		must(kernels.Upload(earlier, slices.Repeat([]float32{7}, earlier.Len())))
		earlier.Free()
		b, err := kernels.NewBuffer(d, "new", 3, lanes)
		must(err)
		other, err := kernels.NewBuffer(d, "other", 1, lanes)
		must(err)
		in := other
		if rows[0] >= 0 {
			in = b.Slice(rows[0], rows[0]+1)
		}
		out := b.Slice(rows[1], rows[1]+1)
		launch, err := d.Prepare(t.Context(), kernels.Elementwise{Operation: kernels.Add, A: in, B: in, Out: out})
		must(err)
		must(launch.Run(t.Context(), 0))
		must(kernels.Download(make([]float32, b.Len()), b))
		want := make([]float32, b.Stored())
		copy(want[rows[1]*kernels.Padding:], []float32{1, 1, 1, 1, 1})
		if got := Elements[float32](Bytes(b)); !slices.Equal(got, want) {
			t.Errorf("from row %d to row %d: got %v", rows[0], rows[1], got)
		}
		b.Free()
		other.Free()
	}
}
