package tensorops

import (
	"context"
	"fmt"
	"strings"

	"github.com/unbraid/unbraid/internal/kernels/sequence"
	"github.com/unbraid/unbraid/kernels"
)

// A plan is a compiled graph.
type plan struct {
	groups  []*group
	stores  []store
	dropped []string
}

func (p *plan) build(w *Workspace, steps []*step) error {
	steps, p.dropped = prune(steps)
	p.groups = gather(steps)
	if err := p.allot(w.device); err != nil {
		return err
	}
	for _, g := range p.groups {
		if err := g.prepare(w.ctx, w.device); err != nil {
			return err
		}
	}
	return nil
}

func (p *plan) free() {
	for _, g := range p.groups {
		if g.launch != nil {
			g.launch.Free()
		}
	}
	for _, s := range p.stores {
		s.buffer.Free()
	}
}

func (g *group) prepare(ctx context.Context, device kernels.Device) (err error) {
	chain := kernels.Chain{Local: g.local}
	for _, s := range g.steps {
		chain.Kernels = append(chain.Kernels, s.kernel)
	}
	g.launch, g.joined, err = sequence.Prepare(ctx, device, chain)
	return err
}

// Plan compiles the graph, and describes the result for a reader: the groups in the order in which they run, what was
// left out, and the temporaries' memory. After an error it is empty.
func (g *Graph) Plan() string {
	if !g.compile() {
		return ""
	}
	var text strings.Builder
	for i, group := range g.plan.groups {
		fmt.Fprintf(&text, "Group %d%s\n", i+1, group.manner())
		for _, s := range group.steps {
			fmt.Fprintf(&text, "  %-22s %s\n", s.Name, s.note)
		}
	}
	if len(g.plan.dropped) > 0 {
		fmt.Fprintf(&text, "Left out, since nothing reads them: %s\n", strings.Join(g.plan.dropped, ", "))
	}
	return text.String() + g.plan.describeMemory()
}

func (g *group) manner() string {
	if len(g.steps) == 1 {
		return ""
	}
	bands := fmt.Sprintf(": a chain over %d bands", kernels.Bands(g.steps[0].Frequencies))
	if g.joined {
		return bands + ", as one launch"
	}
	return bands + ", which this device runs kernel by kernel"
}

func (p *plan) describeMemory() string {
	var (
		lines          string
		declared, held float64
	)
	for _, s := range p.stores {
		kilobytes := float64(s.buffer.Stored()*s.buffer.Precision().Bytes()) / 1e3
		held += kilobytes
		var users []string
		for _, l := range s.lives {
			declared += kilobytes
			user := l.whole.Name()
			if l.local() && p.groups[l.first.group].joined {
				user += " (a band at a time)"
			}
			users = append(users, user)
		}
		lines += fmt.Sprintf("  %9.1f kB  %-16s %s\n", kilobytes, fmt.Sprint(s.buffer.Shape()), strings.Join(users, ", "))
	}
	return fmt.Sprintf("Temporaries of %.0f kB share %.0f kB\n", declared, held) + lines
}
