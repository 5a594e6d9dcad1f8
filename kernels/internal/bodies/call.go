package bodies

import (
	"unsafe"

	"github.com/unbraid/unbraid/kernels"
)

// A Call is one launch of a body.
type Call struct {
	Body      string
	Tasks     int
	Lanes     int // the length of a task's loop over lanes
	Grain     int // frequencies per task, if those vary fastest in the tasks' numbers; otherwise 0
	Serial    int // the samples that a task takes one after another, if it can do so in slices; otherwise 0
	Buffers   []*kernels.Buffer
	Fixed     []int // sizes worth knowing at compile time
	Sizes     []int
	Scalars   []float64
	Work      int       // reals of workspace per lane
	Board     int       // scalars in g.board
	Table     []int32   // g.table
	Constants []float64 // g.constants
}

// Blocks is n/size, rounded up.
func Blocks(n, size int) int { return (n + size - 1) / size }

// Span is the number of lanes per task in a body that loops with FOR_SPAN, outside a chain.
const Span = 128

// Spans is the number of such tasks per row.
func Spans(lanes int) int { return Blocks(lanes, Span) }

// Flag is a condition as a body's argument.
func Flag(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// ConstantBytes is the constants as a body of this precision reads them.
func (c Call) ConstantBytes(precision kernels.Precision) []byte {
	if precision == kernels.Float64 {
		return Bytes(c.Constants)
	}
	narrow := make([]float32, len(c.Constants))
	for i, v := range c.Constants {
		narrow[i] = float32(v)
	}
	return Bytes(narrow)
}

// Bytes views numbers as the memory that a body reads.
func Bytes[T any](v []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(v[0])))
}
