// Package calls runs the Go API by name, on named arrays with options in JSON. It is all of the C ABI but the pointers.
// docs/c.md lists the tasks.
package calls

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gorgonia.org/tensor"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

// An Array is row-major. Its Data is a slice of float32, float64 or bytes; a result's is never float32.
type Array struct {
	Name  string
	Data  any
	Shape []int
	Rate  int
}

// CopyTo fills an array of the same shape.
func (a Array) CopyTo(target Array) error {
	numbers, areNumbers := a.Data.([]float64)
	switch to := target.Data.(type) {
	case []byte:
		if !areNumbers {
			copy(to, a.Data.([]byte))
			return nil
		}
	case []float64:
		if copy(to, numbers); areNumbers {
			return nil
		}
	case []float32:
		for e, v := range numbers {
			if to[e] = float32(v); math.Abs(v) > math.MaxFloat32 {
				return fmt.Errorf("the array %q overflows float32: take it as float64", a.Name)
			}
		}
		if areNumbers {
			return nil
		}
	}
	return fmt.Errorf("the array %q cannot be taken as that type", a.Name)
}

// A call keeps its first error, so a task reads its inputs and checks once.
type call struct {
	ctx     context.Context
	options string
	inputs  []Array
	used    map[string]bool
	outputs []Array
	err     error
}

// A task returns its record.
type task func(c *call) (record any, err error)

var tasks = map[string]task{
	"about": about, "read": read, "write": write, "corpus": listCorpus, "describe": describe,
	"separate": separate, "denoise": denoise, "inpaint": inpaint, "features": features, "evaluate": evaluate,
	"train": train, "statistics": statistics, "update": update, "calibrate": calibrate, "enrol": enrol, "recognise": recognise,
	"factorise": factorise, "wiener": wienerFilter, "gig": gigMoments, "tilted": tiltedMoments,
}

// Run returns the task's arrays, of which the first is its record.
func Run(ctx context.Context, name, options string, inputs []Array) ([]Array, error) {
	if tasks[name] == nil {
		return nil, wrongOption{fmt.Errorf("unknown task %q: use %s", name, strings.Join(slices.Sorted(maps.Keys(tasks)), ", "))}
	}
	c := &call{ctx: ctx, options: cmp.Or(options, "{}"), inputs: inputs, used: map[string]bool{}}
	record, err := tasks[name](c)
	if err = cmp.Or(ctx.Err(), c.err, err); err != nil {
		return nil, err
	}
	text, err := json.Marshal(record)
	return append([]Array{{Name: "record", Data: text, Shape: []int{len(text)}}}, c.outputs...), err
}

type wrongOption struct{ error }

func (wrongOption) Is(target error) bool { return target == unbraid.ErrOption }

func (c *call) fail(err error) { c.err = cmp.Or(c.err, err) }

func (c *call) decode(options any) {
	decoder := json.NewDecoder(strings.NewReader(c.options))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(options); err != nil {
		c.fail(wrongOption{errors.New(strings.NewReplacer("json: unknown field", "unknown option", "json: ", "the options: ").Replace(err.Error()))})
	}
}

// ready is called once the inputs are read.
func (c *call) ready() bool {
	for _, a := range c.inputs {
		if !c.used[a.Name] {
			c.fail(wrongOption{fmt.Errorf("this task takes no array %q", a.Name)})
		}
	}
	return c.err == nil
}

func (c *call) all(name string) []Array {
	c.used[name] = true
	return slices.DeleteFunc(slices.Clone(c.inputs), func(a Array) bool { return a.Name != name })
}

// one gives the zero value for an optional array that is absent.
func (c *call) one(name string, needed bool) Array {
	found := c.all(name)
	if len(found) > 1 || needed && len(found) == 0 {
		c.fail(wrongOption{fmt.Errorf("give one array %q", name)})
	}
	return append(found, Array{})[0]
}

func (c *call) tensor(a Array) *tensor.Dense {
	if _, isBytes := a.Data.([]byte); isBytes {
		c.fail(wrongOption{fmt.Errorf("the array %q must hold numbers", a.Name)})
	} else if a.Data != nil {
		return tensor.New(tensor.WithShape(a.Shape...), tensor.WithBacking(a.Data))
	}
	return nil
}

// numbers returns a finite array and its shape, which must match the one wanted. A wanted length of zero matches any.
func (c *call) numbers(name string, wanted ...int) ([]float64, []int) {
	a := c.one(name, true)
	values, _ := a.Data.([]float64)
	if narrow, isNarrow := a.Data.([]float32); isNarrow {
		values = make([]float64, len(narrow))
		for e, v := range narrow {
			values[e] = float64(v)
		}
	}
	if values == nil || !slices.EqualFunc(a.Shape, wanted, func(have, want int) bool { return have == want || want == 0 }) {
		c.fail(fmt.Errorf("%s: has the shape %v, where numbers of the shape %v are needed (0 is any length): is it transposed?", name, a.Shape, wanted))
		return nil, wanted
	}
	if slices.ContainsFunc(values, notFinite) {
		c.fail(fmt.Errorf("%s: holds a number that is not finite", name))
	}
	return values, a.Shape
}

func notFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

func (c *call) audio(a Array) unbraid.Audio { return unbraid.Audio{Samples: c.tensor(a), Rate: a.Rate} }

func (c *call) recordings(name string) (all []unbraid.Audio) {
	for _, a := range c.all(name) {
		all = append(all, c.audio(a))
	}
	return all
}

// model gives nil for an array that is absent.
func (c *call) model(a Array) *unbraid.Model {
	if a.Data == nil {
		return nil
	}
	data, _ := a.Data.([]byte)
	m := &unbraid.Model{}
	c.fail(m.UnmarshalBinary(data))
	return m
}

func (c *call) give(name string, values []float64, shape ...int) {
	if slices.ContainsFunc(values, notFinite) {
		c.fail(fmt.Errorf("the %s overflowed: scale the inputs to a level near one, or use the precision float64", name))
	}
	c.outputs = append(c.outputs, Array{Name: name, Data: values, Shape: shape})
}

func (c *call) giveTensor(name string, t *tensor.Dense) {
	if t != nil {
		c.give(name, t.Float64s(), t.Shape()...)
	}
}

func (c *call) giveAudio(name string, recordings ...unbraid.Audio) {
	for _, a := range recordings {
		c.outputs = append(c.outputs, Array{name, a.Samples.Float64s(), a.Samples.Shape(), a.Rate})
	}
}

// giveModel passes on a training's error, and otherwise returns its record.
func (c *call) giveModel(m *unbraid.Model, warnings []string, err error) (any, error) {
	if err != nil {
		return nil, err
	}
	data, err := m.MarshalBinary()
	c.outputs = append(c.outputs, Array{Name: "model", Data: data, Shape: []int{len(data)}})
	return map[string]any{"warnings": warnings}, err
}
