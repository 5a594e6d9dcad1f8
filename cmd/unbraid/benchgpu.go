package main

import (
	"context"
	"fmt"
	"runtime"

	"github.com/unbraid/unbraid/internal/app/bench"
	"github.com/unbraid/unbraid/internal/app/engine"
)

// printSummary writes Markdown, so that it can be pasted into a report.
func (c *console) printSummary(s bench.Summary) {
	row := func(name, format string, values ...any) {
		c.printf("| %s | %s |\n", name, fmt.Sprintf(format, values...))
	}
	c.printf("\n| Unbraid %s on %s/%s | %s |\n|---|---|\n", engine.Version(), runtime.GOOS, runtime.GOARCH, s.Device)
	row("driver", "%s", s.Driver)
	row("conformance", "%d of %d cases agree in %s", s.Cases-len(s.Failures), s.Cases, s.Roof.Precision)
	for _, failure := range s.Failures {
		row("failed", "%s", failure)
	}
	memory := s.Roof.Bandwidths[len(s.Roof.Bandwidths)-1]
	row("roof", "%.0f Gflop/s and %.0f GB/s, measured on %s", s.Roof.Flops/1e9, memory.PerSecond/1e9, s.Roof.Device)
	for _, t := range s.Tasks {
		row(t.Name, "%.0f ms, and %.0f ms on %s: %.2g times as fast", 1e3*t.Device, 1e3*t.CPU, s.CPU, t.CPU/t.Device)
	}
}

func (c *console) estimate(ctx context.Context, b bench.Bench, asJSON bool) error {
	t, err := b.Traffic(ctx)
	if err != nil {
		return err
	}
	if asJSON {
		return c.printJSON(t)
	}
	c.printf("Measured for a blind separation: %d launches, %d reads, and %d writes and fills.\n",
		t.Launches, t.Reads, t.Copies)
	c.printf("The host takes %.1f ms, which is %.1f%% of the %.0f ms of the CPU backend on %d threads.\n\n",
		1e3*t.Host, 100*t.Host/t.CPU, 1e3*t.CPU, t.Threads)
	c.printf("ESTIMATES, for which no GPU has run: ms for a file, and times as fast as that CPU backend.\n")
	rows := [][]string{{"GPU", "one file", "corpus, 2 host cores", "corpus, 16 host cores"}}
	cell := func(seconds float64) string { return fmt.Sprintf("%.1f ms, %.0f×", 1e3*seconds, t.CPU/seconds) }
	for _, e := range t.Estimates {
		inCorpus := func(cores float64) string { return cell(max(e.Shared, t.Host/cores)) }
		rows = append(rows, []string{e.GPU, cell(t.Host + e.Alone), inCorpus(2), inCorpus(16)})
	}
	c.printTable(rows)
	return nil
}
