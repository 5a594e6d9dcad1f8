// Package modelfile stores trained models as .npz archives: a header of scalars, and the arrays of the model's
// kind. docs/formats.md describes them.
package modelfile

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"os"
	"slices"

	"github.com/unbraid/unbraid/internal/format/npz"
	"github.com/unbraid/unbraid/internal/leaf/fault"
)

// Format is the version that is written, and the newest that is read.
const Format = 1

// A Header says what a model is, and which transform it belongs to.
type Header struct {
	Format int    `json:"format"`
	Kind   string `json:"kind"`   // the family, which decides the arrays
	Method string `json:"method"` // how it was trained

	Rate        int    `json:"rate"`
	Channels    int    `json:"channels"`
	Window      int    `json:"window"` // in samples
	Hop         int    `json:"hop"`
	WindowShape string `json:"window_shape"`
}

func (h *Header) texts() map[string]*string {
	return map[string]*string{"kind": &h.Kind, "method": &h.Method, "window_shape": &h.WindowShape}
}

func (h *Header) integers() map[string]*int {
	return map[string]*int{
		"format": &h.Format, "rate": &h.Rate, "channels": &h.Channels, "window": &h.Window, "hop": &h.Hop,
	}
}

// A File is a model. Its arrays hold float64 or complex128.
type File struct {
	Header
	Arrays map[string]npz.Array
}

// Write stores the model, whole or not at all.
func (f File) Write(path string) error {
	if err := f.CheckFinite(); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return npz.Write(path, f.all())
}

// CheckFinite returns fault.ErrNotFinite for a model that could not be read back.
func (f File) CheckFinite() error {
	for _, a := range f.Arrays {
		if !isFinite(a) {
			return fault.ErrNotFinite
		}
	}
	return nil
}

// Encode returns what Write would store.
func (f File) Encode() ([]byte, error) { return npz.Encode(f.all()) }

func (f File) all() map[string]npz.Array {
	arrays := maps.Clone(f.Arrays)
	f.Format = Format
	for name, text := range f.texts() {
		arrays[name] = npz.Text(*text)
	}
	for name, n := range f.integers() {
		arrays[name] = npz.Integer(*n)
	}
	return arrays
}

// Is reports whether a path is a regular file that starts as an archive does.
func Is(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	start := make([]byte, 4)
	_, err = file.ReadAt(start, 0)
	return err == nil && string(start) == "PK\x03\x04"
}

// Read checks the header, and that every number is finite. Errors start with the path.
func Read(path string) (File, error) {
	arrays, err := npz.Read(path)
	if err != nil {
		return File{}, err
	}
	f, err := fromArrays(arrays)
	if err != nil {
		return File{}, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Parse is Read for a model in memory.
func Parse(data []byte) (File, error) {
	arrays, err := npz.Parse(data)
	if err != nil {
		return File{}, err
	}
	return fromArrays(arrays)
}

// fromArrays moves the header out of an archive's arrays, and checks the rest.
func fromArrays(arrays map[string]npz.Array) (File, error) {
	f := File{Arrays: arrays}
	integers := f.integers()
	texts := f.texts()
	// The format comes first, since a newer one may lack the other fields.
	for _, name := range slices.Concat([]string{"format"}, slices.Sorted(maps.Keys(integers))) {
		v, _ := arrays[name].Data.([]float64)
		if len(v) != 1 || v[0] < 1 || v[0] > math.MaxInt32 || v[0] != math.Trunc(v[0]) {
			return f, fmt.Errorf("is not an Unbraid model: it has no positive whole number %q", name)
		}
		*integers[name] = int(v[0])
		if f.Format > Format {
			return f, fmt.Errorf("has model format %d, and this version reads up to %d: update Unbraid",
				f.Format, Format)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		text, isText := arrays[name].Data.(string)
		if !isText {
			return f, fmt.Errorf("is not an Unbraid model: it has no text %q", name)
		}
		*texts[name] = text
	}
	for _, name := range slices.Sorted(maps.Keys(arrays)) {
		if integers[name] != nil || texts[name] != nil {
			delete(arrays, name)
		} else if !isFinite(arrays[name]) {
			return f, fmt.Errorf("its array %q holds a number that is not finite", name)
		}
	}
	return f, nil
}

func isFinite(a npz.Array) bool {
	reals, _ := a.Data.([]float64)
	complexes, _ := a.Data.([]complex128)
	isBad := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
	hasBadModulus := func(v complex128) bool { return isBad(cmplx.Abs(v)) }
	return !slices.ContainsFunc(reals, isBad) && !slices.ContainsFunc(complexes, hasBadModulus)
}

// Get returns an array and its shape, which must match the one wanted. A wanted length of −n stands for 1 to n.
func Get[T float64 | complex128](f File, name string, wanted ...int) ([]T, []int, error) {
	a := f.Arrays[name]
	values, ok := a.Data.([]T)
	if !ok {
		return nil, nil, fmt.Errorf("it has no array %q of %T", name, *new(T))
	}
	if !slices.EqualFunc(a.Shape, wanted, func(n, want int) bool { return n == want || n >= 1 && n <= -want }) {
		return nil, nil, fmt.Errorf("its array %q has the shape %v, which does not fit the rest or is too large",
			name, a.Shape)
	}
	return values, a.Shape, nil
}
