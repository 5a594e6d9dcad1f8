package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"syscall"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/outdir"
	"github.com/unbraid/unbraid/internal/format/corpus"
)

// A Batch is a run over one shard of a corpus.
type Batch struct {
	Corpus   *corpus.Corpus
	Folder   string
	Task     string
	Version  string // of Unbraid
	Redo     bool   // whether rows that another version completed run again
	Settings string // of the whole batch
	Shard    Shard
	Workers  int
	Memory   int64 // bytes for the jobs that run at once; a larger job runs alone
	Prepare  func(row corpus.Row, folder string) (Job, error)
	// Finished is called after each row, by one worker at a time. A result that was skipped is not fresh.
	Finished func(r Result, fresh bool, p Progress)
}

// Progress is the state of a batch.
type Progress struct {
	Rows, Done, Skipped, Failed int
	Audio                       float64 // seconds of it that this run has computed
}

// fatal is an error that every row would have. It ends the batch.
type fatal struct{ error }

func (f fatal) Unwrap() error { return f.error }

func isFatal(err error) bool { return errors.As(err, &fatal{}) }

// Run returns an error only if the batch could not be completed. Rows that failed are in the summary.
func (b *Batch) Run(ctx context.Context) (*Summary, error) {
	claim, err := b.claim(ctx)
	if err != nil {
		return nil, err
	}
	defer claim.Release(ctx)
	log, err := openLog(b.Folder, tagOf(b.Folder, b.Task), b.Shard, b.identity())
	if err != nil {
		return nil, err
	}
	defer log.close()
	if err := b.runRows(ctx, log); err != nil {
		return nil, err
	}
	log.summary.warnOfVersions(b.Folder, b.Version)
	if !claim.Guarded() {
		log.summary.Warnings.Add("%s: its file system has no locks, so nothing keeps a second batch out", b.Folder)
	}
	return log.summary, log.commit(ctx)
}

// claim keeps out every other batch, but for the other shards of this one.
func (b *Batch) claim(ctx context.Context) (*outdir.Claim, error) {
	if err := outdir.Make(b.Folder); err != nil {
		return nil, err
	}
	claim, err := outdir.NewClaim(ctx, b.Folder, fmt.Sprint(b.Task, "-of-", b.Shard.Count), b.Shard.Number)
	if errors.Is(err, outdir.ErrBusy) {
		return nil, fmt.Errorf("%w: wait for it, choose another output folder, or give each run its own --shard", err)
	}
	return claim, err
}

func (b *Batch) runRows(ctx context.Context, log *resultLog) error {
	if b.Workers > 1 {
		var release func()
		ctx, release = engine.ShareLaunches(ctx)
		defer release()
	}
	var mutex sync.Mutex
	progress := Progress{Rows: b.Shard.Size(len(b.Corpus.Rows))}
	ctx = engine.AmongJobs(ctx, progress.Rows)
	budget := semaphore.NewWeighted(b.Memory)
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(b.Workers)
	for k := 0; k < progress.Rows && running.Err() == nil; k++ {
		group.Go(func() error {
			number := b.Shard.row(k)
			r, fresh, err := b.runRow(running, b.Corpus.Rows[number-1], budget)
			if isFatal(err) || running.Err() != nil {
				return cmp.Or(running.Err(), err)
			}
			if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
				return fmt.Errorf("%w; make room, and the same command goes on from here", err)
			}
			mutex.Lock()
			defer mutex.Unlock()
			progress.Done++
			switch {
			case err != nil:
				r = Result{Format: format, Task: b.Task, ID: r.ID, Input: r.Input, Error: err.Error()}
				progress.Failed++
			case fresh:
				progress.Audio += r.Duration
			default:
				progress.Skipped++
			}
			r.Row = number
			b.Finished(r, fresh, progress)
			return log.add(k, r)
		})
	}
	err := group.Wait()
	return cmp.Or(err, ctx.Err())
}
