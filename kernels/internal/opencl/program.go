package opencl

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

// buildOptions flush denormals, as the simd backend does. Multiply-adds are fused by default.
const buildOptions = "-cl-std=CL1.2 -cl-denorms-are-zero -w"

// A program is a routine that has been built.
type program struct {
	name         string
	built        cl.Program
	width, teams int // of its work-group
	allowed      int // work-items in one, by its use of registers and local memory
}

// programOf returns one program for all the routines of one source, so that their launches can be merged.
func (h *Hardware) programOf(ctx context.Context, r routine) (*program, error) {
	key := r.key()
	if known, found := h.programs.Load(key); found {
		return known.(*program), nil
	}
	p := &program{name: strings.Join(r.bodies(), "+"), width: r.calls[0].group, teams: r.calls[0].teams}
	var err error
	if p.built, err = h.program(ctx, p.name, r.source()); err != nil {
		return nil, err
	}
	kernel, err := p.built.NewKernel(entryName)
	if err != nil {
		return nil, err
	}
	defer kernel.Release()
	shared, _ := h.context() // which the build has had
	if p.allowed, err = shared.MaxGroup(kernel); err != nil {
		return nil, err
	}
	known, _ := h.programs.LoadOrStore(key, p)
	return known.(*program), nil
}

type build struct {
	done    chan struct{}
	program cl.Program
	err     error
}

// program returns the built source. A driver's compiler cannot be interrupted, so it runs on its own goroutine,
// and a caller that gives up leaves the result for the next.
func (h *Hardware) program(ctx context.Context, name, source string) (cl.Program, error) {
	key := h.cacheKey(source)
	entry, found := h.builds.LoadOrStore(key, &build{done: make(chan struct{})})
	b := entry.(*build)
	if !found {
		go func() {
			defer close(b.done)
			b.program, b.err = h.build(key, name, source)
			if b.err != nil {
				h.builds.Delete(key)
			}
		}()
	}
	select {
	case <-b.done:
		return b.program, b.err
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

func (h *Hardware) build(key, name, source string) (cl.Program, error) {
	shared, err := h.context()
	if err != nil {
		return 0, err
	}
	if binary := readCache(key); binary != nil {
		if program, err := shared.Load(binary, buildOptions); err == nil {
			return program, nil
		}
	}
	store(key+".cl", []byte(source))
	program, err := shared.Build(source, buildOptions)
	if failure, ok := errors.AsType[*cl.BuildError](err); ok {
		return 0, cl.Failure(fmt.Sprintf("%s could not compile %s: %s", h.Name, name, summarise(key, failure)))
	}
	if err != nil {
		return 0, err
	}
	if cacheFolder() != "" {
		if binary, err := program.Binary(); err == nil {
			writeCache(key, binary)
		}
	}
	return program, nil
}

// summarise gives the log's first error on one line, and says where the rest is.
func summarise(key string, failure *cl.BuildError) string {
	summary := failure.Error()
	for line := range strings.Lines(failure.Log) {
		if strings.Contains(strings.ToLower(line), "error") {
			summary = strings.TrimSpace(line)
			break
		}
	}
	if path := store(key+".log", []byte(failure.Log+"\n")); path != "" {
		summary += " (the whole log is in " + path + ")"
	}
	return summary
}
