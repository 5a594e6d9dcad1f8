package opencl

import (
	"encoding/binary"

	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

// mostStagedBytes is the largest write that goes up with the table.
const mostStagedBytes = 1 << 16

// A table is all that goes up at the start of a round: the launches' rows of arguments, their constants, and small
// writes.
type table struct {
	bytes     []byte
	constants map[string]int // where each lies, by its contents
	buffer    cl.Buffer
	capacity  int
}

func (t *table) reset() {
	t.bytes = t.bytes[:0]
	t.constants = map[string]int{}
}

// add returns where the data start. Any type may be read from there.
func (t *table) add(data []byte) (at int) {
	const word = 8
	at = len(t.bytes)
	t.bytes = append(t.bytes, data...)
	t.bytes = append(t.bytes, make([]byte, -len(data)&(word-1))...)
	return at
}

// addRows adds a row for each of some launches, whose blocks have their places. It returns where the first starts.
func (t *table) addRows(launches []command) (first int) {
	for _, c := range launches {
		for _, constant := range c.stage.constants {
			if _, known := t.constants[constant.data]; !known {
				t.constants[constant.data] = t.add([]byte(constant.data))
			}
		}
	}
	first = len(t.bytes)
	for _, c := range launches {
		row := c.stage.row
		row[groupsWord], row[firstWord], row[stepWord] = int64(c.groups), int64(c.first), int64(c.step)
		for _, p := range c.stage.pointers {
			row[p.word] = int64(p.memory.address) + int64(p.offset)
		}
		for _, constant := range c.stage.constants {
			row[constant.word] = int64(t.constants[constant.data])
		}
		for _, word := range row {
			t.bytes = binary.LittleEndian.AppendUint64(t.bytes, uint64(word))
		}
	}
	return first
}

// upload needs the round before to have ended.
func (t *table) upload(context cl.Context, queue *cl.Queue) error {
	if len(t.bytes) > t.capacity {
		t.close()
		capacity := aligned(len(t.bytes) + len(t.bytes)/2)
		buffer, err := context.NewBuffer(capacity)
		if err != nil {
			return err
		}
		t.buffer, t.capacity = buffer, capacity
	}
	return queue.Write(t.buffer, 0, t.bytes)
}

func (t *table) close() {
	if t.buffer != 0 {
		t.buffer.Release()
	}
	t.buffer, t.capacity = 0, 0
}
