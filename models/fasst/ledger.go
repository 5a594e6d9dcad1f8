package fasst

import (
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// A ledger gathers the terms of the lower bound (eqs. 65-68) that an iteration's kernels write. Most have a term for
// each frequency. Those get rows of one buffer, so that one kernel adds them up.
type ledger struct {
	g      *tensorops.Graph
	rows   *kernels.Buffer // [count F]
	used   int
	others []*kernels.Buffer
}

func newLedger(w *tensorops.Workspace, g *tensorops.Graph, rows, frequencies int) *ledger {
	return &ledger{g: g, rows: w.Zeros("terms", rows, frequencies)}
}

func (l *ledger) frequencies() int { return l.rows.Shape()[1] }

// terms returns a buffer for a kernel's terms.
func (l *ledger) terms(shape ...int) *kernels.Buffer {
	rows := 1
	for _, length := range shape[:len(shape)-1] {
		rows *= length
	}
	if shape[len(shape)-1] != l.frequencies() || l.used+rows > l.rows.Shape()[0] {
		l.others = append(l.others, l.g.Temporary("terms", shape...))
		return l.others[len(l.others)-1]
	}
	l.used += rows
	return l.rows.Slice(l.used-rows, l.used).Reshape(shape...)
}

// record adds the kernels that sum the terms into this iteration's entry of a history, [1 iterations].
func (l *ledger) record(history *kernels.Buffer) {
	for _, terms := range append(l.others, l.rows.Slice(0, l.used).Reshape(l.used, 1, l.frequencies())) {
		l.g.Add("the lower bound, eqs. 65-68", kernels.Record{Terms: terms, History: history})
	}
}
