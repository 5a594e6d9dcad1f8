package tensorops

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

// prune leaves out the results that go to temporaries which nothing reads, where their kernels allow that, and the
// steps that have no other results. It returns the steps that are left, and the names of what it left out.
func prune(steps []*step) (kept []*step, dropped []string) {
	var read []*kernels.Buffer // by the later steps
	for _, s := range slices.Backward(steps) {
		var unread []*kernels.Buffer
		needed := false
		for _, o := range s.given() {
			switch {
			case !o.Written:
			case temporaryOf(o.Buffer) == nil || slices.ContainsFunc(read, o.Buffer.Overlaps):
				needed = true
			case !o.Read:
				unread = append(unread, o.Buffer)
			}
		}
		if !needed {
			dropped = append(dropped, s.Name)
			continue
		}
		// Some results can only be left out together, and others not at all.
		for _, attempt := range append([][]*kernels.Buffer{unread}, slices.Collect(slices.Chunk(unread, 1))...) {
			s = s.without(attempt)
		}
		for _, b := range unread {
			if !slices.ContainsFunc(s.given(), func(o kernels.Operand) bool { return o.Buffer == b }) {
				dropped = append(dropped, b.Name()+" of "+s.Name)
			}
		}
		for _, o := range s.given() {
			if o.Read {
				read = append(read, o.Buffer)
			}
		}
		kept = append(kept, s)
	}
	slices.Reverse(kept)
	slices.Reverse(dropped)
	return kept, dropped
}

// without returns the step less some results, or as it is if its kernel needs one of them.
func (s *step) without(results []*kernels.Buffer) *step {
	if len(results) == 0 {
		return s
	}
	shorter, err := s.replaced(func(b *kernels.Buffer) *kernels.Buffer {
		if slices.Contains(results, b) {
			return nil
		}
		return b
	})
	if err != nil {
		return s
	}
	return shorter
}
