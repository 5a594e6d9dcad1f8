package opencl

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

// Hardware is one OpenCL device, and what all that open it share: the context, the programs and the memory.
type Hardware struct {
	cl.Device
	context  func() (cl.Context, error)
	builds   sync.Map // by the cache's key, of *build
	programs sync.Map // by a routine's key, of *program
	used     atomic.Int64
}

// NewHardware returns a device that shares nothing with any other.
func NewHardware(d cl.Device) *Hardware {
	return &Hardware{Device: d, context: sync.OnceValues(d.NewContext)}
}

// List returns the devices in the drivers' order, GPUs first. The first call loads the drivers.
var List = sync.OnceValues(func() (all []*Hardware, err error) {
	found, err := cl.Devices()
	var others []*Hardware
	for _, d := range found {
		if d.GPU {
			all = append(all, NewHardware(d))
		} else {
			others = append(others, NewHardware(d))
		}
	}
	return append(all, others...), err
})

// leastLocalMemory holds the largest fixed tile in float64. OpenCL 1.2 promises twice as much.
const leastLocalMemory = 16 << 10

// Problem says why the device cannot be used, or is nil.
func (h *Hardware) Problem() error {
	var major, minor int
	_, _ = fmt.Sscanf(h.Version, "OpenCL %d.%d", &major, &minor) // an odd string counts as too old
	switch {
	case h.Err != nil:
		return h.Err
	case major*10+minor < 12:
		return fmt.Errorf("it has %q, and version 1.2 is needed", h.Version)
	case !h.Available:
		return errors.New("its driver reports it as not available")
	case !h.Compiler:
		return errors.New("its driver has no compiler")
	case !h.LittleEndian:
		return errors.New("it is big-endian")
	case h.LocalMemory < leastLocalMemory:
		return fmt.Errorf("it has %d bytes of local memory, and %d are needed", h.LocalMemory, leastLocalMemory)
	}
	return nil
}

// reserve counts bytes against the device's memory. Drivers often allocate lazily and fail far from the cause.
func (h *Hardware) reserve(size int) error {
	const mebibyte = 1 << 20
	if uint64(size) > h.MaxAllocation {
		return fmt.Errorf("%w: %d MiB in one piece, where %s allows %d",
			cl.ErrOutOfMemory, size/mebibyte, h.Name, h.MaxAllocation/mebibyte)
	}
	if used := h.used.Add(int64(size)); uint64(used) > h.Memory {
		h.used.Add(-int64(size))
		return fmt.Errorf("%w: %d MiB in all, where %s has %d",
			cl.ErrOutOfMemory, used/mebibyte, h.Name, h.Memory/mebibyte)
	}
	return nil
}

// localBytes is the local memory that a work-group may use. More than most GPUs have would only mean that CPU drivers
// test other programs than GPUs run.
func (h *Hardware) localBytes() int { return int(min(h.LocalMemory, 48<<10)) }

// teamsWithin is the number of narrow teams, up to those wanted, in a work-group of at most so many work-items. It may
// be 0.
func (h *Hardware) teamsWithin(wanted, limit int) int { return min(wanted, limit/teamWidth, h.MaxRows) }
