package tensorops_test

import (
	"fmt"
	"testing"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/tensorops"
)

// A batching device takes all the pieces first.
type batching struct{ kernels.Device }

func (batching) Interleave(count int, piece func(k int)) bool {
	for k := range count {
		piece(k)
	}
	return true
}

func TestPiecesKeepTheirBuffersUntilTheirConclusions(t *testing.T) {
	cpu, err := devices.Open(t.Context(), devices.Options{Backend: "go", Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	for want, device := range map[string]kernels.Device{"p0 c0 p1 c1 p2 c2 ": cpu, "p0 p1 p2 c0 c1 c2 ": batching{cpu}} {
		w := tensorops.NewWorkspace(t.Context(), device)
		got := ""
		w.Together(3, func(k int) func() {
			got += fmt.Sprintf("p%d ", k)
			own := tensorops.From(w, "own", []float64{float64(k)}, 1)
			return func() { got += fmt.Sprintf("c%g ", tensorops.Get[float64](w, own)[0]) }
		})
		if got != want || w.Err() != nil || device.Usage().Held != 0 {
			t.Errorf("got %q, want %q; %d bytes are held; %v", got, want, device.Usage().Held, w.Err())
		}
	}
}
