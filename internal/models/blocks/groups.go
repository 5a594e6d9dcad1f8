package blocks

import (
	"sync"

	"github.com/unbraid/unbraid/models/stream"
)

// RunInGroups is Run for a device that works on several blocks at once, and beside the host. Process gets up to so many
// blocks, and returns the outputs of each. Once it has started the device it calls meanwhile, which gives the group
// before to the sink and reads the next. After that it may use the memory of that group's outputs again.
func (c Cutting) RunInGroups(
	r stream.Recording,
	size int,
	process func(group []Block, meanwhile func() error) (outputs [][][][]float64, err error),
	sink func(input [][]float64, outputs [][][]float64) error,
) error {
	source, err := c.open(r)
	if err != nil {
		return err
	}
	var (
		joined  joiner
		done    []Block
		outputs [][][][]float64
	)
	passOn := func() error {
		for k, b := range done {
			if err := joined.pass(b, outputs[k], sink); err != nil {
				return err
			}
		}
		return nil
	}
	next, err := source.group(size)
	for err == nil && len(next) > 0 {
		group := next
		meanwhile := sync.OnceValue(func() (err error) {
			if err = passOn(); err == nil {
				next, err = source.group(size)
			}
			return err
		})
		var results [][][][]float64
		if results, err = process(group, meanwhile); err == nil {
			err = meanwhile()
		}
		done, outputs = group, results
	}
	if err != nil {
		return err
	}
	return passOn()
}

// group returns copies of the next blocks, and none after the last.
func (c *cutter) group(size int) (group []Block, err error) {
	for len(group) < size && !c.latest.Last {
		b, err := c.next()
		if err != nil {
			return nil, err
		}
		b.Input = cloned(b.Input)
		group = append(group, b)
	}
	return group, nil
}
