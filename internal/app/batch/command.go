package batch

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/pflag"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/option"
	"github.com/unbraid/unbraid/internal/app/outdir"
	"github.com/unbraid/unbraid/internal/app/task"
	"github.com/unbraid/unbraid/internal/format/audio"
	"github.com/unbraid/unbraid/internal/format/corpus"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/internal/leaf/machine"
)

// A Command is a task over a corpus, as its flags describe it.
type Command struct {
	Folder string // of the output

	shard   string
	workers int
	memory  float64 // GiB
	redo    bool
	truths  string // a folder of references, or empty

	call  *task.Call // has the options that hold for every row without its own
	flags *pflag.FlagSet
}

// NewCommand adds the flags of a task and those of the whole batch.
func NewCommand(t *task.Task, flags *pflag.FlagSet) *Command {
	c := &Command{call: t.CallWith(flags), flags: flags}
	for _, o := range c.Options() {
		if o.Name != "reference" || t.Sounds {
			option.AddFlags(flags, o)
		}
	}
	return c
}

// Options concern the whole batch.
func (c *Command) Options() []option.Option {
	return []option.Option{
		{Name: "output", Short: "o", Value: &c.Folder, Help: "the folder to write to"},
		{Name: "reference", Value: &c.truths,
			Help: "a folder with the true sources of each id, in <id>/ or as <id>.wav, to score against"},
		{Name: "shard", Value: &c.shard, Default: "that of a Slurm job array, or all",
			Help: "`i/n`: run every n-th row, from row i"},
		{Name: "workers", Value: &c.workers, Default: "one per thread, and at least 8 per GPU", Range: "1 to 1024",
			Help: "files at a time, which share the threads"},
		{Name: "memory", Value: &c.memory, Default: "half of what there is",
			Help: "GiB for the files that run at a time, estimated from their sizes; a larger file runs alone"},
		{Name: "redo", Value: &c.redo, Help: "run again the rows that another version of Unbraid completed"},
	}
}

// Batch reads the corpus, and checks what can be checked before any row runs. The warnings hold even beside an error.
func (c *Command) Batch(ctx context.Context, corpusName string) (b *Batch, warnings []string, err error) {
	if c.workers < 0 || c.workers > 1024 || !(c.memory >= 0 && c.memory <= 1e6) {
		return nil, nil, fault.Optionf("use up to 1024 workers, and a positive amount of memory")
	}
	shard, err := ParseShard(c.shard, os.Getenv)
	if err != nil {
		return nil, nil, fault.Option(err)
	}
	listed, err := corpus.Read(ctx, corpusName, corpus.Options{Take: c.takes, Skip: c.Folder})
	if err != nil {
		return nil, nil, err
	}
	if err := outdir.Loose().Spare(NamesFor(c.Folder, c.call.Name, shard).All(), []string{corpusName}); err != nil {
		return nil, nil, err
	}
	if outdir.Spare(c.Folder, corpusName) != nil {
		return nil, nil, fmt.Errorf("%s: is the corpus: choose another output folder", c.Folder)
	}
	r := &rows{Command: c, corpus: listed}
	warnings = r.readColumns()
	if _, err := c.call.Engine.Try(ctx); err != nil {
		return nil, warnings, err
	}
	b = &Batch{
		Corpus: listed, Folder: c.Folder, Task: c.call.Name, Version: engine.Version(), Redo: c.redo,
		Settings: settingsOf(c.call.Name, c.flags), Shard: shard, Prepare: r.prepare,
	}
	r.threads = c.share(b)
	return b, warnings, nil
}

// takes chooses a folder's rows. For a task of pairs, the folder of a separation or of a batch's row is one.
func (c *Command) takes(path string, isFolder bool) bool {
	if !isFolder {
		return audio.HasExtension(path)
	}
	has := func(record string) bool { return outdir.Exists(filepath.Join(path, record)) }
	return c.call.Takes == task.Pairs && (has(outdir.RunFile) || has(ResultFile))
}

// share sets the batch's workers and memory, and returns each worker's threads.
func (c *Command) share(b *Batch) int {
	const unknownMemory, gpuWorkers = 8 << 30, 8
	threads := cmp.Or(c.call.Engine.Threads, runtime.GOMAXPROCS(0))
	rows := b.Shard.Size(len(b.Corpus.Rows))
	workers := cmp.Or(c.workers, threads)
	if c.workers == 0 && rows > threads { // a few rows load no driver for this
		workers = max(threads, gpuWorkers*c.call.Engine.GPUs())
	}
	b.Workers = max(min(workers, rows), 1)
	b.Memory = cmp.Or(int64(c.memory*(1<<30)), cmp.Or(machine.Memory()%machine.Unknown, unknownMemory)/2)
	return max(threads/b.Workers, 1)
}
