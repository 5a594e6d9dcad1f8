package strided

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/unbraid/unbraid/internal/leaf/fault"
)

// Settings are those of the operations that have any. Zero stands for the default.
type Settings struct {
	Taps, Delay int     // of wpe, in frames; 10 and 3
	Reference   int     // mvdr's channel, from 0
	Loading     float64 // of the diagonal: for mvdr 1e-7 of the trace, and for wpe 1e-10 of each entry
}

// sizes gives each axis's length, by its letter.
type sizes ['Z' + 1]int32

// The limits are far above real use. A workspace grows with J·I², or with the square of the taps times I.
var limits = map[rune]int{'I': 64, 'J': 1024, 'N': 1 << 24, 'F': 1 << 24, 'B': 1 << 24}

const mostLags = 1024 // taps times channels, and the delay

// match finds an operation, checks that the arrays are its operands, and fills in the defaults.
func match(name string, settings Settings, arrays []Array) (key planKey, err error) {
	key.op = operations[name]
	if key.op == nil {
		known := strings.Join(slices.Sorted(maps.Keys(operations)), ", ")
		return key, fault.Optionf("unknown operation %q: use %s", name, known)
	}
	if len(arrays) != len(key.op.operands) {
		return key, fault.Optionf("%s takes %d arrays, not %d", name, len(key.op.operands), len(arrays))
	}
	for k, o := range key.op.operands {
		if err := key.sizes.bind(o, arrays[k]); err != nil {
			return key, err
		}
	}
	key.Settings, err = settings.resolved(key.op, int(key.sizes['I']))
	return key, err
}

func (s Settings) resolved(op *operation, channels int) (Settings, error) {
	if op.inBands {
		s.Taps, s.Delay, s.Loading = cmp.Or(s.Taps, 10), cmp.Or(s.Delay, 3), cmp.Or(s.Loading, 1e-10)
	}
	s.Loading = cmp.Or(s.Loading, 1e-7)
	switch {
	case s.Taps < 0 || s.Taps > mostLags/channels || s.Delay < 0 || s.Delay > mostLags:
		return s, fault.Optionf("%d taps and a delay of %d: use 1 to %d taps for %d channels, and a delay of 1 to %d",
			s.Taps, s.Delay, mostLags/channels, channels, mostLags)
	case s.Reference < 0 || s.Reference >= channels:
		return s, fault.Optionf("the reference is channel %d: use 0 to %d", s.Reference, channels-1)
	case !(s.Loading > 0 && s.Loading <= 1):
		return s, fault.Optionf("the loading is %g: it must be positive, and at most 1", s.Loading)
	}
	return s, nil
}

func (s *sizes) bind(o operand, a Array) error {
	if a.Type.Complex != o.complex {
		return fault.Optionf("the %s must be %s", o.name, map[bool]string{false: "real", true: "complex"}[o.complex])
	}
	if len(a.Shape) != len(o.axes) {
		return fault.Optionf("the %s must have the axes %s, and not the shape %v", o.name, o.axes, a.Shape)
	}
	for k, letter := range o.axes {
		length := a.Shape[k]
		if length < 1 || length > limits[letter] {
			return fault.Optionf("the axis %c of the %s has the length %d: use 1 to %d", letter, o.name, length, limits[letter])
		}
		if s[letter] != 0 && int(s[letter]) != length {
			return fault.Optionf("the %s must have the axes %s with %c = %d, and not the shape %v",
				o.name, o.axes, letter, s[letter], a.Shape)
		}
		s[letter] = int32(length)
	}
	return nil
}
