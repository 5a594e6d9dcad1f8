package tensorops

import (
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

// A life is when a temporary holds its value.
type life struct {
	*temporary
	first, last place
	stride      int // of the frequencies, if all its uses agree on one; otherwise 0
}

// A place is a step's group, and its position there.
type place struct{ group, step int }

// local reports whether a life is one band's passage through a chain.
func (l life) local() bool { return l.first.group == l.last.group && l.first != l.last && l.stride > 1 }

// endsBefore reports whether a later life may have the same memory. The bands of a chain are at different steps, so
// within a chain that takes two lives whose bands lie alike.
func (l life) endsBefore(next life) bool {
	if l.last.group != next.first.group {
		return l.last.group < next.first.group
	}
	return l.last.step < next.first.step && l.local() && next.local() && l.stride == next.stride
}

// livesOf lists the temporaries' lives in the order in which they start.
func livesOf(groups []*group) (lives []life, err error) {
	for i, g := range groups {
		for k, s := range g.steps {
			for _, o := range s.given() {
				t := temporaryOf(o.Buffer)
				if t == nil {
					continue
				}
				at := slices.IndexFunc(lives, func(l life) bool { return l.temporary == t })
				if at < 0 && o.Read {
					return nil, fmt.Errorf("%s reads the temporary %s before anything writes it", s.Name, o.Buffer.Name())
				}
				if at < 0 {
					at = len(lives)
					lives = append(lives, life{temporary: t, first: place{i, k}, stride: o.Stride})
				}
				lives[at].last = place{i, k}
				if lives[at].stride != o.Stride || o.Buffer.Len() != t.whole.Len() {
					lives[at].stride = 0
				}
			}
		}
	}
	return lives, nil
}

// A store is the memory of some temporaries, which have it in turn. They have one shape, so that the zeros in the
// padding stay where each of them needs them.
type store struct {
	buffer *kernels.Buffer
	lives  []life
}

// allot gives every temporary memory, and puts that into the groups' steps.
func (p *plan) allot(device kernels.Device) error {
	lives, err := livesOf(p.groups)
	if err != nil {
		return err
	}
	storage := map[*temporary]*kernels.Buffer{}
	for _, l := range lives {
		at := slices.IndexFunc(p.stores, func(s store) bool {
			return slices.Equal(s.buffer.Shape(), l.whole.Shape()) && s.lives[len(s.lives)-1].endsBefore(l)
		})
		if at < 0 {
			buffer, err := kernels.NewBuffer(device, l.whole.Name(), l.whole.Shape()...)
			if err != nil {
				return err
			}
			at = len(p.stores)
			p.stores = append(p.stores, store{buffer: buffer})
		}
		p.stores[at].lives = append(p.stores[at].lives, l)
		storage[l.temporary] = p.stores[at].buffer
		if g := p.groups[l.first.group]; l.local() {
			g.local = append(g.local, p.stores[at].buffer)
		}
	}
	return p.bind(storage)
}

// bind replaces the temporaries in every step.
func (p *plan) bind(storage map[*temporary]*kernels.Buffer) (err error) {
	stored := func(b *kernels.Buffer) *kernels.Buffer {
		if t := temporaryOf(b); t != nil {
			return sameView(storage[t], b)
		}
		return b
	}
	for _, g := range p.groups {
		for k, s := range g.steps {
			if g.steps[k], err = s.replaced(stored); err != nil {
				return err
			}
		}
	}
	return nil
}
