package kernels

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"strings"
	"unicode"
)

// A Kernel is one of the operations declared in this package, with its buffers and settings filled in.
type Kernel interface {
	signature() signature
}

// Sizes maps the letters of a kernel's shapes to lengths. The key '*' is the product of the leading axes.
type Sizes map[rune]int

// An Operand is one buffer of a kernel.
type Operand struct {
	Name          string
	Buffer        *Buffer // nil for an optional operand that was left out
	Read, Written bool
	// Stride is the number of stored elements from one frequency to the next, or 0 if the operand has no such axis. See
	// Description.Frequencies.
	Stride   int
	shape    string
	optional bool
}

// A Description is what devices and graphs need to know about any kernel.
type Description struct {
	Name     string
	Operands []Operand
	Sizes    Sizes
	Flops    float64 // an estimate of the arithmetic in one run; a multiply-add counts two
	Bytes    float64 // the least memory traffic of one run
	// Frequencies is the length of the axis along which the kernel can be cut into bands, or 0 if it has none. A band
	// then touches only its own part of the operands that have that axis, and of any others that are written.
	Frequencies int
}

type signature struct {
	operands []Operand
	sizes    Sizes             // lengths that follow from the settings
	split    rune              // the letter of Description.Frequencies, if any
	check    func(Sizes) error // conditions that shapes cannot state; may be nil
	flops    func(Sizes) int
}

// provided adds a condition to those that the signature has.
func (s signature) provided(condition func(Sizes) error) signature {
	earlier := s.check
	s.check = func(sizes Sizes) error { return cmp.Or(earlier(sizes), condition(sizes)) }
	return s
}

// inBands is for a kernel whose letter G counts the bands.
func (s signature) inBands() signature {
	return s.provided(func(s Sizes) error { return require(s['G'] == Bands(s['F']), "it needs one sum for each band") })
}

// An access is one of in, out and inOut, which declare an operand by what the kernel does to it.
type access func(name string, b *Buffer, shape string) Operand

func in(name string, b *Buffer, shape string) Operand {
	return Operand{Name: name, Buffer: b, Read: true, shape: shape}
}

func out(name string, b *Buffer, shape string) Operand {
	return Operand{Name: name, Buffer: b, Written: true, shape: shape}
}

func inOut(name string, b *Buffer, shape string) Operand {
	return Operand{Name: name, Buffer: b, Read: true, Written: true, shape: shape}
}

// neededIf makes an operand optional unless the condition holds.
func (o Operand) neededIf(condition bool) Operand {
	o.optional = !condition
	return o
}

func (o Operand) orNil() Operand { return o.neededIf(false) }

// require returns an error with the message unless the condition holds.
func require(condition bool, message string) error {
	if condition {
		return nil
	}
	return errors.New(message)
}

func positive(setting float64) error { return require(setting > 0, "its settings must be positive") }

// Describe checks that a kernel's buffers and settings fit together.
func Describe(k Kernel) (Description, error) {
	s := k.signature()
	name := reflect.Indirect(reflect.ValueOf(k)).Type().Name()
	d := Description{Name: name, Operands: s.operands, Sizes: Sizes{'1': 1, '2': 2}}
	maps.Copy(d.Sizes, s.sizes)
	for i, o := range s.operands {
		if o.Buffer == nil {
			if o.optional {
				continue
			}
			return d, fmt.Errorf("%s: %s is missing", name, o.Name)
		}
		if !d.Sizes.match(o.shape, o.Buffer.shape) {
			return d, fmt.Errorf("%s: %s has shape %v, which does not fit %s",
				name, o.Name, o.Buffer.shape, d.Sizes.spell(o.shape))
		}
		for _, p := range s.operands[:i] {
			if p.Buffer != nil && (p.Written || o.Written) && p.Buffer.Overlaps(o.Buffer) {
				return d, fmt.Errorf("%s: %s overlaps %s", name, o.Name, p.Name)
			}
		}
		bytes := float64(o.Buffer.Len() * o.Buffer.precision.Bytes())
		if o.Read && o.Written {
			bytes *= 2
		}
		d.Bytes += bytes
	}
	if s.check != nil {
		if err := s.check(d.Sizes); err != nil {
			return d, fmt.Errorf("%s: %w", name, err)
		}
	}
	d.Flops = float64(s.flops(d.Sizes))
	d.Frequencies = d.Sizes[s.split]
	for i, o := range d.Operands {
		d.Operands[i].Stride = d.Sizes.stride(o.shape, s.split)
	}
	return d, nil
}

// of is the product of the letters' lengths.
func (s Sizes) of(letters string) int {
	p := 1
	for _, letter := range letters {
		p *= s[letter]
	}
	return p
}

// stride is the number of stored elements between neighbours along one axis of a pattern, or 0 if it lacks the letter.
func (s Sizes) stride(pattern string, letter rune) int {
	_, after, found := strings.Cut(pattern, string(letter))
	switch {
	case !found:
		return 0
	case after == "":
		return 1
	}
	last := len(after) - 1
	return s.of(after[:last]) * Padded(s.of(after[last:]))
}

// match binds the letters of a pattern to the lengths of a shape, and reports whether all agree with s.
func (s Sizes) match(pattern string, shape []int) bool {
	if rest, leading := strings.CutPrefix(pattern, "*"); leading && len(shape) >= len(rest) {
		cut := len(shape) - len(rest)
		shape = append([]int{product(shape[:cut])}, shape[cut:]...)
	}
	if len(shape) != len(pattern) {
		return false
	}
	for i, letter := range pattern {
		if known, ok := s[letter]; ok && known != shape[i] {
			return false
		}
		s[letter] = shape[i]
	}
	return true
}

func (s Sizes) spell(pattern string) string {
	var words []string
	for _, letter := range pattern {
		word := string(letter)
		if n, ok := s[letter]; ok && !unicode.IsDigit(letter) {
			word += fmt.Sprint("=", n)
		}
		words = append(words, word)
	}
	return "[" + strings.Join(words, " ") + "]"
}
