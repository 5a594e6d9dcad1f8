package blocks

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/unbraid/unbraid/models/stream"
)

func ExampleCutting_Run() {
	recording := stream.FromSamples([][]float64{{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}}, 8000)
	err := Cutting{Stride: 4, Overlap: 1}.Run(recording,
		func(_ int, block [][]float64, _ bool) ([][][]float64, error) {
			return [][][]float64{{slices.Clone(block[0])}}, nil
		},
		func(_ [][]float64, outputs [][][]float64) error {
			fmt.Println(outputs[0][0])
			return nil
		})
	if err != nil {
		panic(err)
	}
	// Output:
	// [1 2 3 4]
	// [5 6 7 8 9 10]
}

// Each block answers with its own number, so the output shows the joins.
func TestEveryLengthComesBackWithSmoothJoins(t *testing.T) {
	for length := 1; length < 300; length++ {
		c := Cutting{Stride: 24, Overlap: 10}
		count, longest := 0, 46
		if length > longest && length%2 == 1 {
			c, count = c.Evenly(int64(length), 2)
			longest = 35
		}
		x := make([]float64, length)
		for n := range x {
			x[n] = float64(n)
		}
		var inputs, outputs []float64
		process := func(number int, block [][]float64, _ bool) ([][][]float64, error) {
			if block[0][0] != float64(len(inputs)) || len(block[0]) > longest {
				t.Errorf("length %d: block %d is %v", length, number, block)
			}
			return [][][]float64{{slices.Repeat([]float64{float64(number)}, len(block[0]))}}, nil
		}
		sink := func(input [][]float64, out [][][]float64) error {
			inputs = append(inputs, input[0]...)
			outputs = append(outputs, out[0][0]...)
			return nil
		}
		err := c.Run(stream.FromSamples([][]float64{x}, 1), process, sink)
		whole := err == nil && slices.Equal(inputs, x) && len(outputs) == length
		if !whole || count > 0 && outputs[length-1] != float64(count-1) {
			t.Fatalf("length %d: %v, %v, %v", length, inputs, outputs, err)
		}
		for n := 1; n < length; n++ {
			if step := outputs[n] - outputs[n-1]; step < 0 || step > math.Pi/2/float64(c.Overlap) {
				t.Fatalf("length %d: a step of %g at %d", length, step, n)
			}
		}
	}
}

func TestProgressRunsEvenlyToOne(t *testing.T) {
	var got []float64
	report := func(done float64) { got = append(got, done) }
	for number := range 2 {
		stepped := Cutting{Stride: 4}.Progress(report, 16, number, number == 1, 2)
		stepped()
		stepped()
	}
	if !slices.Equal(got, []float64{0.125, 0.25, 0.625, 1}) {
		t.Errorf("got %v", got)
	}
}

func TestGroupsGiveWhatSingleBlocksDo(t *testing.T) {
	c := Cutting{Stride: 24, Overlap: 10}
	answer := func(number int, input [][]float64, into []float64) [][][]float64 {
		for n, v := range input[0] {
			into[n] = v * float64(number+1)
		}
		return [][][]float64{{into[:len(input[0])]}}
	}
	for length := 1; length < 300; length += 7 {
		x := make([]float64, length)
		for n := range x {
			x[n] = float64(n)
		}
		recording := stream.FromSamples([][]float64{x}, 1)
		var got, want []float64
		keep := func(all *[]float64) func([][]float64, [][][]float64) error {
			return func(input [][]float64, outputs [][][]float64) error {
				*all = slices.Concat(*all, input[0], outputs[0][0])
				return nil
			}
		}
		errSingle := c.Run(recording, func(number int, input [][]float64, _ bool) ([][][]float64, error) {
			return answer(number, input, make([]float64, c.Longest())), nil
		}, keep(&want))
		var reused [3][50]float64
		errGroups := c.RunInGroups(recording, 3, func(group []Block, meanwhile func() error) (all [][][][]float64, _ error) {
			err := meanwhile()
			for k, b := range group {
				all = append(all, answer(b.Number, b.Input, reused[k][:]))
			}
			return all, err
		}, keep(&got))
		if errSingle != nil || errGroups != nil || !slices.Equal(got, want) {
			t.Fatalf("length %d: got %v, %v, want %v, %v", length, got, errGroups, want, errSingle)
		}
	}
}
