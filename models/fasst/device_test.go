package fasst

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/unbraid/unbraid/internal/kernels/meter"
	"github.com/unbraid/unbraid/internal/leaf/synth"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
)

func openCL(t *testing.T) kernels.Device {
	device, err := devices.Open(t.Context(), devices.Options{Backend: "opencl"})
	if err != nil {
		t.Skipf("skipped for want of OpenCL: %v", err)
	}
	t.Cleanup(func() { must(t, device.Close()) })
	return device
}

func TestOpenCLSeparatesLikeTheCPU(t *testing.T) {
	mixture, truths := synth.Scene{Sources: 3, Rate: 8000, Seconds: 3, RT60: 0.1}.Render()
	o := Options{Sources: 3, Iterations: 20, Window: 256, Restarts: 1}
	_, result, err := Separate(t.Context(), openCL(t), mixture, 8000, o)
	must(t, err)
	got := sdr(truths, result.Images)
	want := sdr(truths, separate(t, kernels.Float32, mixture, o).Images)
	if !(math.Abs(got-want) < 0.1) {
		t.Errorf("%.3f dB, and %.3f dB on the CPU", got, want)
	}
}

func TestAnIterationMovesNoBytesAndHasFixedLaunches(t *testing.T) {
	const iterations = 6
	device := openCL(t)
	launches := map[int64]bool{}
	for _, seconds := range []float64{0.2, 8} {
		mixture, _ := synth.Scene{Sources: 3, Rate: 8000, Seconds: seconds, RT60: -1}.Render()
		var seen []kernels.Usage
		o := Options{
			Sources:    3,
			Iterations: iterations,
			Window:     256,
			Restarts:   1,
			Progress:   func(float64) { seen = append(seen, device.Usage()) },
		}
		_, _, err := Separate(t.Context(), device, mixture, 8000, o)
		must(t, err)
		seen = seen[len(seen)-iterations:] // one report follows each iteration
		for i, after := range seen[1:] {
			before := seen[i]
			launches[after.Launches-before.Launches] = true
			before.Launches = after.Launches
			if before != after || after.Uploaded == 0 {
				t.Errorf("%g s: an iteration took the usage from %+v to %+v", seconds, seen[i], after)
			}
		}
	}
	if len(launches) != 1 || launches[0] {
		t.Errorf("launches per iteration: %v", launches)
	}
}

func TestTwoHundredRunsLeakNoDeviceMemory(t *testing.T) {
	device := openCL(t)
	mixture, _ := synth.Scene{Sources: 3, Rate: 8000, Seconds: 0.05, RT60: -1}.Render()
	for run := range 200 {
		_, _, err := Separate(t.Context(), device, mixture, 8000, Options{Sources: 3, Iterations: 2, Window: 16, Restarts: 1})
		must(t, err)
		if held := device.Usage().Held; held != 0 {
			t.Fatalf("%d bytes are held after run %d", held, run)
		}
	}
}

func TestJobsThatShareLaunchesGetTheirOwnResults(t *testing.T) {
	const jobs = 4
	run := func(device kernels.Device, k int) []float64 {
		mixture, _ := synth.Scene{Sources: 3, Rate: 8000, Seconds: 0.4 + 0.05*float64(k), RT60: -1, Seed: uint64(k)}.Render()
		_, result, err := Separate(t.Context(), device, mixture, 8000, Options{
			Sources:    3,
			Iterations: 40,
			Window:     256,
			Restarts:   1,
		})
		err = errors.Join(err, device.Close())
		if err != nil {
			t.Error(err)
			return nil
		}
		return result.Images[0][0]
	}
	alone := func(k int) ([]float64, int64) {
		device := openCL(t)
		return run(device, k), device.Usage().Launches
	}
	alone(0)
	ctx, release := devices.ShareLaunches(t.Context())
	defer release()
	var (
		members [jobs]kernels.Device
		got     [jobs][]float64
		running sync.WaitGroup
	)
	for k := range members {
		device, err := devices.Open(ctx, devices.Options{Backend: "opencl"})
		must(t, err)
		members[k] = device
	}
	for k, device := range members {
		running.Go(func() { got[k] = run(device, k) })
	}
	running.Wait()
	var shared, separate int64
	for k, device := range members {
		want, launches := alone(k)
		shared += device.Usage().Launches
		separate += launches
		if !slices.Equal(got[k], want) {
			t.Errorf("job %d has another result", k)
		}
	}
	t.Logf("%d launches, and %d alone", shared, separate)
	if shared >= separate {
		t.Error("no launch was shared")
	}
}

// A singleFile device hides that it could batch.
type singleFile struct {
	kernels.Device
	kernels.Chainer
}

func TestBatchedBlocksAndRestartsChangeNoResult(t *testing.T) {
	mixture, _ := synth.Scene{Sources: 3, Rate: 8000, Seconds: 9, RT60: 0.1}.Render()
	o := Options{Sources: 3, Iterations: 3, Window: 256, Restarts: 4, Rank: 1, Block: 2}
	batching, other := openCL(t), openCL(t)
	_, got, err := Separate(t.Context(), batching, mixture, 8000, o)
	must(t, err)
	_, want, err := Separate(t.Context(), singleFile{other, other.(kernels.Chainer)}, mixture, 8000, o)
	must(t, err)
	if !reflect.DeepEqual(got.Images, want.Images) {
		t.Error("the images differ")
	}
	if few, many := batching.Usage().Launches, other.Usage().Launches; 3*few > many {
		t.Errorf("%d launches, and %d one at a time", few, many)
	}
}

func TestTheDefaultsTakeFewLaunchesAndReads(t *testing.T) {
	mixture, _ := synth.Scene{Sources: 3, Rate: 16000, Seconds: 10, RT60: 0.1}.Render()
	var trace meter.Trace
	_, _, err := Separate(meter.WithTrace(t.Context(), &trace), openCL(t), mixture, 16000, Options{Sources: 3})
	must(t, err)
	if sum := trace.Sum(); len(sum.Launches) == 0 || len(sum.Launches) > 900 || sum.Reads > 12 {
		t.Errorf("%d launches and %d reads", len(sum.Launches), sum.Reads)
	}
}
