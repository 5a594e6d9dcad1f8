package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/unbraid/unbraid/internal/app/bench"
	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/option"
)

func (c *console) bench() *cobra.Command {
	var (
		b                     bench.Bench
		only, format, earlier string
		asJSON, estimate      bool
	)
	command := &cobra.Command{
		Use:   "bench",
		Short: "Measure this machine's limits, and each kernel and model against them",
		Long: `Measure this machine's peak arithmetic rate and bandwidths, and then each kernel and each model on each
backend. The models run with their defaults on a synthetic scene. All of it takes many minutes, most of them on the
backends go and opencl; --backend and --only choose a part.

With --backend opencl it ends with a table for a report of a bug: the device's conformance, its roof, and each task
beside the CPU.`,
		Example: `  unbraid bench --backend simd
  unbraid bench --backend simd --only model/separate --rate 44100 --channels 4
  unbraid bench --backend simd --only kernel --format json > old.json
  unbraid bench --backend simd --only kernel --compare old.json`,
	}
	f := command.Flags()
	engineFlags(f, &b.Engine)
	f.Lookup("backend").Usage = "go, simd or opencl; auto is each in turn"
	f.StringVar(&only, "only", "", "a regular expression for the rows' names")
	option.AddFlags(f, option.Option{
		Name: "format", Value: &format, Words: "table json benchstat", Preset: "table", Help: "of the results",
	})
	f.BoolVar(&asJSON, "json", false, "the same as --format json")
	f.StringVar(&earlier, "compare", "", "the JSON of an earlier run: adds how many times faster each row is now")
	f.BoolVar(&estimate, "estimate", false, "only trace a separation on OpenCL, and estimate its time on two GPUs")
	f.IntVar(&b.Rounds, "rounds", 7, "of each row, as far as three seconds allow")
	f.IntVarP(&b.Scene.Sources, "sources", "n", 3, "of the scene")
	f.IntVar(&b.Scene.Channels, "channels", 2, "of the scene")
	f.IntVar(&b.Scene.Rate, "rate", 16000, "of the scene, in Hz")
	f.Float64Var(&b.Scene.Seconds, "seconds", 10, "of the scene")
	command.Args = cobra.MatchAll(cobra.NoArgs, func(*cobra.Command, []string) (err error) {
		s := b.Scene
		counted := b.Rounds >= 1 && min(s.Sources, s.Channels) >= 1 && s.Sources <= 16 && s.Channels <= 32
		sized := s.Rate >= 8000 && s.Rate <= 96000 && s.Seconds >= 1 && s.Seconds <= 60
		if !counted || !sized {
			return errors.New("use at least one round, 1 to 16 sources, 1 to 32 channels, " +
				"8000 to 96000 Hz, and 1 to 60 seconds")
		}
		if !slices.Contains([]string{"table", "json", "benchstat"}, format) {
			return fmt.Errorf("unknown format %q: use table, json or benchstat", format)
		}
		b.Only, err = regexp.Compile("(?i)" + only)
		return err
	})
	command.RunE = c.action(func(ctx context.Context, _ []string) (err error) {
		if asJSON {
			format = "json"
		}
		if estimate {
			return c.estimate(ctx, b, format == "json")
		}
		if earlier != "" {
			if b.Earlier, err = bench.ReadResults(earlier); err != nil {
				return err
			}
		}
		return c.runBench(ctx, b, format, earlier)
	})
	return command
}

// runBench takes the name of the file that the earlier results came from.
func (c *console) runBench(ctx context.Context, b bench.Bench, format, earlier string) error {
	results := bench.Results{Format: bench.Format, Version: engine.Version(), Roofs: []bench.Roof{}, Rows: []bench.Row{}}
	printRoof, printRow := c.printRoof, c.printRow
	switch format {
	case "benchstat":
		c.printf("goos: %s\ngoarch: %s\n", runtime.GOOS, runtime.GOARCH)
		printRoof = func(r bench.Roof) { c.printf("precision: %s\nthreads: %d\n", r.Precision, r.Threads) }
		printRow = c.printRounds
	case "json":
		printRoof, printRow = func(bench.Roof) {}, func(bench.Row) {}
	}
	b.Roof = func(r bench.Roof) {
		if b.Earlier != nil && !b.Earlier.Measured(r) {
			c.warn([]string{fmt.Sprintf("%s: was not measured in %s on %d threads", earlier, r.Precision, r.Threads)})
		}
		results.Roofs = append(results.Roofs, r)
		printRoof(r)
	}
	b.Row = func(r bench.Row) {
		results.Rows = append(results.Rows, r)
		printRow(r)
	}
	if err := b.Run(ctx); err != nil || format == "benchstat" {
		return err
	}
	if b.Engine.Backend == "opencl" && len(results.Roofs) > 0 {
		summary, err := b.Summarise(ctx, results.Roofs[0], results.Rows)
		if err != nil {
			return err
		}
		results.Summary = &summary
	}
	if format == "json" {
		return c.printJSON(results)
	}
	if results.Summary != nil {
		c.printSummary(*results.Summary)
	}
	return nil
}

const benchColumns = "%-62s %-14s %10s %9s %8s %8s %7s  %s"

func (c *console) printRoof(r bench.Roof) {
	var rates []string
	for _, b := range r.Bandwidths {
		rates = append(rates, fmt.Sprintf("%.0f over %g MiB", b.PerSecond/1e9, b.Bytes/(1<<20)))
	}
	c.printf("Peak of %s in %s (threads: %d): %.0f Gflop/s\nBandwidth, in GB/s: %s\n\n",
		r.Device, r.Precision, r.Threads, r.Flops/1e9, strings.Join(rates, ", "))
	c.printf(benchColumns+"\n", "name", "device", "ms", "real time", "Gflop/s", "roofline", "MB", "bound by")
}

// printRow names, for a model, where most of the time goes.
func (c *console) printRow(r bench.Row) {
	realTime, bound := "", r.Bound
	if r.RealTime > 0 {
		realTime = fmt.Sprintf("%.1f×", r.RealTime)
	}
	if r.Time != nil {
		host, most := 1.0, 0.0
		for name, share := range r.Time {
			host -= share
			if share > most {
				most, bound = share, fmt.Sprintf("%s %.0f%%, ", name, 100*share)
			}
		}
		bound += fmt.Sprintf("host %.0f%%", 100*host)
	}
	if s := r.Speedup; s != nil && s.High > 0 {
		bound += fmt.Sprintf("; %.2f times as fast (%.2f to %.2f)", s.Ratio, s.Low, s.High)
	} else if s != nil {
		bound += fmt.Sprintf("; %.2f times as fast (one round)", s.Ratio)
	}
	line := fmt.Sprintf(benchColumns, r.Name, r.Device, fmt.Sprintf("%.3f", 1e3*r.Seconds), realTime,
		fmt.Sprintf("%.1f", r.Flops/1e9), fmt.Sprintf("%.0f%%", 100*r.Share),
		fmt.Sprintf("%.1f", float64(r.Memory)/1e6), bound)
	c.printf("%s\n", strings.TrimRight(line, " "))
}

// printRounds writes Go's benchmark format.
func (c *console) printRounds(r bench.Row) {
	name := strings.NewReplacer(" ", "_", ",", "/").Replace(r.Name + "/device=" + strings.Replace(r.Device, "/", ".", 1))
	for _, seconds := range r.Rounds {
		c.printf("Benchmark%s%s 1 %.0f ns/op %.4g roofline-share %d peak-B\n",
			strings.ToUpper(name[:1]), name[1:], 1e9*seconds, r.Share*r.Seconds/seconds, r.Memory)
	}
}
