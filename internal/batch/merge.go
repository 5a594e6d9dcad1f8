package batch

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/unbraid/unbraid/internal/atomicfile"
)

// Merge joins the results of a folder's shards into those that a single run would have written.
func Merge(ctx context.Context, folder string) (*Summary, error) {
	count, err := shardCount(folder)
	if err != nil {
		return nil, err
	}
	offsets := make([]int64, count) // there may be more shards than files that can be open
	next := func(k int) (r Result, err error) {
		path := Names(folder, Shard{k%count + 1, count})[0]
		file, err := os.Open(path)
		if err != nil {
			return r, fmt.Errorf("%s: %w: shard %d/%d has not finished", path, atomicfile.Cause(err), k%count+1, count)
		}
		defer func() { _ = file.Close() }()
		const longestLine = 1 << 24
		line, err := bufio.NewReader(io.NewSectionReader(file, offsets[k%count], longestLine)).ReadBytes('\n')
		if offsets[k%count] += int64(len(line)); len(line) == 0 && err == io.EOF {
			return r, nil
		}
		if json.Unmarshal(line, &r) != nil || r.Format != format || r.Row != k+1 {
			return r, fmt.Errorf("%s: is damaged, or of a newer version: row %d is not in its place", path, k+1)
		}
		return r, nil
	}
	for k := range count { // before anything is removed
		if _, err := next(k); err != nil {
			return nil, err
		}
	}
	clear(offsets)
	b, err := openBooks(folder, Whole, "")
	if err != nil {
		return nil, err
	}
	defer b.close()
	for k := 0; k < b.summary.Rows+count; k++ { // until every shard has ended
		r, err := next(k)
		if b.batch = cmp.Or(b.batch, r.Batch); err == nil && r.Row != 0 {
			if r.Batch != b.batch || k != b.summary.Rows {
				return nil, fmt.Errorf("%s: is of other settings or rows than the shards before it: run them all again", Names(folder, Shard{k%count + 1, count})[0])
			}
			err = b.add(k, r)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
	}
	return b.summary, b.commit()
}

func shardCount(folder string) (count int, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", folder, atomicfile.Cause(err))
	}
	for _, e := range entries {
		var s Shard
		if _, _ = fmt.Sscanf(e.Name(), "results.%d-of-%d.jsonl", &s.Number, &s.Count); !s.valid() || e.Name() != s.File("results", ".jsonl") {
			continue
		}
		if count != 0 && count != s.Count {
			return 0, fmt.Errorf("%s: has results of %d shards and of %d: remove the older ones", folder, count, s.Count)
		}
		count = s.Count
	}
	if count == 0 {
		return 0, fmt.Errorf("%s: has no results of shards", folder)
	}
	return count, nil
}
