package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

func engineFlags(f *pflag.FlagSet, e *unbraid.Engine) {
	f.StringVar(&e.Backend, "backend", "auto", "where to compute: auto, go, simd or opencl")
	f.StringVar(&e.Device, "device", "", "which of the backend's devices, as 'unbraid devices' names them (default the first)")
	f.StringVar(&e.Precision, "precision", "float32", "float32 or float64")
	f.IntVar(&e.Threads, "threads", 0, "CPU threads (default one per core)")
}

func seedFlag(f *pflag.FlagSet, seed *uint64) {
	f.Uint64Var(seed, "seed", 0, "seed of the random start (default 0)")
}

// inputNote marks the flags that name files to read. A batch finds those from its manifest, and watches them for changes.
const inputNote = "input"

func markInputs(f *pflag.FlagSet, names ...string) {
	for _, name := range names {
		f.Lookup(name).Annotations = map[string][]string{inputNote: {}}
	}
}

// spare returns an error if the output is one of the inputs.
func spare(output string, inputs ...string) error {
	target, _ := os.Stat(output)
	for _, input := range inputs {
		if source, _ := os.Stat(input); os.SameFile(source, target) {
			return fmt.Errorf("%s: is an input and would be overwritten: choose another output", output)
		}
	}
	return nil
}

func modelFlags(f *pflag.FlagSet, o *unbraid.SeparateOptions) {
	f.IntVarP(&o.Sources, "sources", "n", 0, "how many sources, 1 to 16, counting the trained ones")
	f.StringVar(&o.Config, "config", "", "a model spelled out in YAML or FASST 2 XML")
	f.StringVar(&o.Method, "method", "auto", "auto, vb, vb-joint, ml or fastmnmf; with filters, ofstft, mdct or narrowband")
	f.IntVar(&o.Rank, "rank", 0, "rank of each source's spatial covariance (default 1, and 2 in some restarts)")
	f.IntVar(&o.Components, "components", 0, "NMF components per source (default 8; with filters 16)")
	f.IntVar(&o.Window, "window", 0, "STFT window in samples (default about 256 ms, or with filters 48 to 256; varied between restarts)")
	f.IntVar(&o.Iterations, "iterations", 0, "iterations of each restart (default 30; 100 for a single fit; with filters 12)")
	f.IntVar(&o.Restarts, "restarts", 0, "fits to average (default 8 when blind; with filters 4; otherwise 1)")
	f.Float64Var(&o.Tolerance, "tolerance", 0, "end a fit once an iteration gains less, in nats per bin (default never)")
	f.Float64Var(&o.Block, "block", 0, "seconds per block of a long recording (default 8 to 20)")
	seedFlag(f, &o.Seed)
	engineFlags(f, &o.Engine)
}

// expects accepts one argument, and the flags that have no default.
func expects(argument string, flags ...string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("give one %s, not %d", argument, len(args))
		}
		return needs(command, flags...)
	}
}

func needs(command *cobra.Command, flags ...string) error {
	for _, name := range flags {
		if flag := command.Flag(name); !flag.Changed {
			return fmt.Errorf("-%s is needed: %s", flag.Shorthand, flag.Usage)
		}
	}
	return nil
}
