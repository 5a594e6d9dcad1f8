package bench

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/kernels/meter"
)

// A GPU is one whose speed is estimated, with the figures that its maker publishes.
type GPU struct {
	Name             string
	Units            int     // that compute
	Flops, Bandwidth float64 // per second, in float32 and in bytes
}

var estimatedGPUs = []GPU{
	{"NVIDIA A100 (40 GB)", 108, 19.5e12, 1555e9},
	{"NVIDIA RTX 4070", 46, 29.1e12, 504e9},
}

// These are assumed, and docs/gpu.md states them.
const (
	shareOfPeak      = 0.25
	shareOfBandwidth = 0.7
	itemsToFill      = 512  // work-items for each unit
	commandSeconds   = 5e-6 // for a launch or a copy
	readSeconds      = 20e-6
	busBytes         = 12e9 // per second, from memory that is not pinned
	corpusFiles      = 8    // which share their launches
)

// seconds estimates the time for some commands. A launch too small to fill the GPU gets only its share of it.
func (g GPU) seconds(r meter.Round) float64 {
	sum := float64(len(r.Launches)+r.Copies)*commandSeconds + float64(r.Reads)*readSeconds
	sum += float64(r.Uploaded+r.Downloaded) / busBytes
	for _, l := range r.Launches {
		units := min(float64(l.Groups*l.GroupSize)/itemsToFill, float64(l.Groups))
		filled := min(units/float64(g.Units), 1)
		sum += max(l.Flops/(shareOfPeak*g.Flops), l.Bytes/(shareOfBandwidth*g.Bandwidth)) / filled
	}
	return sum
}

// Traffic is what the default blind separation of the scene asks of an OpenCL driver, and what follows from that for
// GPUs. All times are in seconds for one file.
type Traffic struct {
	Launches  int        `json:"launches"`
	Reads     int        `json:"reads"`
	Copies    int        `json:"copies"`
	Host      float64    `json:"host_seconds"` // outside the driver
	CPU       float64    `json:"cpu_seconds"`  // of the whole separation on the CPU backend
	Threads   int        `json:"threads"`      // of that
	Estimates []Estimate `json:"estimates"`
}

// An Estimate is a GPU's time for one file, of which none has been measured.
type Estimate struct {
	GPU    string  `json:"gpu"`
	Alone  float64 `json:"alone_seconds"`
	Shared float64 `json:"shared_seconds"` // in a corpus
}

// Traffic traces the separation on an OpenCL device, alone and as one of several files.
func (b *Bench) Traffic(ctx context.Context) (t Traffic, err error) {
	s := render(b.Scene)
	s.engine = b.onCPU()
	used, err := s.engine.Try(ctx)
	if err != nil {
		return t, err
	}
	separation, _ := blind("", 0)(ctx, s) // which has nothing to prepare
	seconds, err := b.rounds(false, func() error { return separation(ctx) })
	if err != nil {
		return t, err
	}
	t = Traffic{CPU: median(seconds), Threads: used.Threads}

	s.engine = b.Engine
	s.engine.Backend = "opencl"
	separation, _ = blind("", 0)(ctx, s)
	var (
		alone meter.Round
		hosts []float64
	)
	for range b.Rounds + 1 {
		began := time.Now()
		if alone, err = traced(ctx, separation, 1); err != nil {
			return t, err
		}
		hosts = append(hosts, (time.Since(began) - alone.Driver).Seconds())
	}
	t.Host = median(slices.Sorted(slices.Values(hosts[1:]))) // the first has compiled
	t.Launches, t.Reads, t.Copies = len(alone.Launches), alone.Reads, alone.Copies

	sharing, release := engine.ShareLaunches(ctx)
	defer release()
	shared, err := traced(sharing, separation, corpusFiles)
	for _, g := range estimatedGPUs {
		t.Estimates = append(t.Estimates, Estimate{g.Name, g.seconds(alone), g.seconds(shared) / corpusFiles})
	}
	return t, err
}

// traced runs so many copies of a job at once.
func traced(ctx context.Context, run job, copies int) (meter.Round, error) {
	var (
		trace meter.Trace
		jobs  errgroup.Group
	)
	for range copies {
		jobs.Go(func() error { return run(meter.WithTrace(ctx, &trace)) })
	}
	err := jobs.Wait()
	return trace.Sum(), err
}

func median(sorted []float64) float64 { return sorted[len(sorted)/2] }
