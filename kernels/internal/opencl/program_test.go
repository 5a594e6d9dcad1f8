package opencl

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

const counting = "__kernel void entry(__global uchar *out) { out[get_global_id(0)] = get_global_id(0) + 1; }"

// count builds a program, runs it on four work-items, and returns what it wrote.
func count(ctx context.Context, h *Hardware, source string) (result [4]byte, err error) {
	program, err := h.program(ctx, "counting", source)
	if err != nil {
		return result, err
	}
	shared, _ := h.context()
	kernel, errKernel := program.NewKernel(entryName)
	buffer, errBuffer := shared.NewBuffer(len(result))
	queue, errQueue := shared.NewQueue()
	if err := errors.Join(errKernel, errBuffer, errQueue); err != nil {
		return result, err
	}
	defer queue.Release()
	defer buffer.Release()
	defer kernel.Release()
	if err := queue.SetBuffer(kernel, 0, buffer); err != nil {
		return result, err
	}
	if err := queue.Launch(kernel, 1, len(result), 1); err != nil {
		return result, err
	}
	err = queue.Read(buffer, 0, result[:])
	return result, err
}

func wantCount(t *testing.T, h *Hardware) {
	t.Helper()
	if got, err := count(t.Context(), h, counting); got != [4]byte{1, 2, 3, 4} || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

// With UNBRAID_TEST_RACE this also runs a racy kernel, to show that a race detector is watching.
func TestBuildsAndRunsWithNoCache(t *testing.T) {
	h := posing(t, nil)
	blocked := filepath.Join(t.TempDir(), "a file")
	must(t, os.WriteFile(blocked, nil, 0o666))
	for _, folder := range []string{"", filepath.Join(blocked, "cache")} {
		t.Setenv("UNBRAID_CACHE", folder)
		wantCount(t, posing(t, nil))
	}
	if os.Getenv("UNBRAID_TEST_RACE") != "" {
		_, err := count(t.Context(), h, strings.Replace(counting, "out[get_global_id(0)]", "out[0]", 1))
		must(t, err)
	}
}

func TestTheCacheIsUsedAndSurvivesDamage(t *testing.T) {
	h := posing(t, nil)
	folder := t.TempDir()
	t.Setenv("UNBRAID_CACHE", folder)
	key := h.cacheKey(counting)
	path := filepath.Join(folder, key+".bin")
	var writers sync.WaitGroup
	for range 4 {
		h := posing(t, nil)
		writers.Go(func() { wantCount(t, h) })
	}
	writers.Wait()
	whole, err := os.ReadFile(path)
	must(t, err)
	if files, _ := os.ReadDir(folder); len(files) != 2 { // the source and the binary
		t.Errorf("the cache holds %v", files)
	}

	// Source that cannot compile runs if the cache has a binary for it, so the cache is what was used.
	writeCache(h.cacheKey("not a program"), readCache(key))
	if got, err := count(t.Context(), h, "not a program"); got[3] != 4 {
		t.Errorf("got %v, %v", got, err)
	}

	flipped := append([]byte(nil), whole...)
	flipped[len(whole)/2] ^= 1
	refused := append(checksum(key, []byte("refused")), "refused"...)
	for _, damaged := range [][]byte{nil, whole[:len(whole)/2], flipped, refused} {
		must(t, os.WriteFile(path, damaged, 0o666))
		wantCount(t, posing(t, nil))
		if len(readCache(key)) < 100 {
			t.Error("a damaged file was not replaced")
		}
	}
	otherDriver := func(d *cl.Device) { d.Driver += "1" }
	otherDevice := func(d *cl.Device) { d.Name += "1" }
	for _, change := range []func(*cl.Device){otherDriver, otherDevice} {
		if posing(t, change).cacheKey(counting) == key {
			t.Error("another device or driver has the same key")
		}
	}
}

func TestABuildErrorIsOneLineAndKeepsTheLog(t *testing.T) {
	h := posing(t, nil)
	folder := t.TempDir()
	t.Setenv("UNBRAID_CACHE", folder)
	source := strings.Replace(counting, "+ 1", "+ missing_name", 1)
	_, err := h.program(t.Context(), "counting", source)
	log, _ := os.ReadFile(filepath.Join(folder, h.cacheKey(source)+".log"))
	if err == nil || strings.Contains(err.Error(), "\n") || !strings.Contains(err.Error(), "missing_name") ||
		!strings.Contains(err.Error(), folder) || !strings.Contains(string(log), "missing_name") {
		t.Errorf("got %v, with the log %q", err, log)
	}
}
