package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/unbraid/unbraid/benchmarks/internal/experiment"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
)

// A repeater does a step so many times.
type repeater func(count int) error

// steps has, for each step, how many sizes it takes and how it is set up from them.
var steps = map[string]struct {
	sizes   int
	prepare func(ctx context.Context, device kernels.Device, sizes []int) repeater
}{
	"nmf":   {3, nmfIteration},
	"sweep": {3, sweep},
	"fft":   {2, transform},
	"pcg":   {5, conjugateGradients},
	"eval":  {2, scoring},
	"mfcc":  {1, cepstra},
}

func main() { experiment.Main("measure", os.Args[1:], run) }

func run(ctx context.Context, args []string) error {
	if len(args) < 3 || steps[args[0]].sizes != len(args)-2 {
		return fmt.Errorf("give a step's name, a count and the step's sizes, not %q", args)
	}
	var numbers []int
	for _, word := range args[1:] {
		n, err := strconv.Atoi(word)
		if err != nil || n < 1 {
			return fmt.Errorf("%q is not a positive number", word)
		}
		numbers = append(numbers, n)
	}
	device, err := devices.Open(ctx, devices.Options{Backend: cmp.Or(os.Getenv("BACKEND"), "simd"), Threads: 1})
	if err != nil {
		return err
	}
	defer func() { _ = device.Close() }()
	repeat := steps[args[0]].prepare(ctx, device, numbers[1:])
	var seconds [3]float64 // the first run warms up, and the second has the third's overhead
	for k, count := range []int{1, 1, 1 + numbers[0]} {
		began := time.Now()
		if err := repeat(count); err != nil {
			return err
		}
		seconds[k] = time.Since(began).Seconds()
	}
	_, err = fmt.Println((seconds[2] - seconds[1]) / float64(numbers[0]))
	return err
}
