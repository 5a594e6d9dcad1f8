// Command recognition runs the experiments of Tables III and IV in Adiloğlu and Vincent (2016) on spoken digits:
//
//	go run ./benchmarks/recognition [-development] DATA
//
// Its settings were chosen with -development, which uses neither the test utterances nor their noise.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

var (
	development = flag.Bool("development", false, "hold out a part of the training set, and test on that")
	window      = flag.Int("window", 1024, "of the separation, in samples")
	components  = flag.Int("components", 64, "of the speech model")
	iterations  = flag.Int("iterations", 50, "of the separation")

	snrs    = []float64{-6, -3, 0, 3, 6, 9}
	methods = []string{"ml", "vb"}
	serial  = unbraid.Engine{Threads: 1}
)

// A task is one table.
type task struct {
	name       string
	layout     unbraid.FeatureLayout
	states     int
	uncertain  unbraid.FeatureSettings
	recogniser *unbraid.Model
}

var tasks = []*task{
	{name: "speakers", layout: unbraid.FeatureLayout{Coefficients: 20}, uncertain: unbraid.FeatureSettings{Propagation: "moments", Covariance: "full", Raw: true}},
	{name: "keywords", layout: unbraid.FeatureLayout{Deltas: 2}, states: 8, uncertain: unbraid.FeatureSettings{Propagation: "vts", Covariance: "full", Raw: true}},
}

// A condition is a row of a task's table.
type condition struct{ task, name string }

// marks says, for one utterance, whether each condition got it right at each SNR.
type marks map[condition][]float64

func main() {
	if flag.Parse(); flag.NArg() != 1 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(context.Background(), flag.Arg(0)); err != nil {
		_, _ = fmt.Fprintln(os.Stderr, "recognition:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, data string) error {
	s, err := newScene(ctx, data, *development)
	if err != nil {
		return err
	}
	speech, err := train(ctx, s.train)
	if err != nil {
		return err
	}
	all := make([]marks, len(s.test))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for k := range all {
		all[k] = marks{}
		group.Go(func() error { return all[k].test(ctx, s, k, speech) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for _, t := range tasks {
		printTable(t.name, all)
	}
	return nil
}

// train learns the recognisers, and a speech model by each method from two takes of every digit and speaker.
func train(ctx context.Context, utterances []utterance) (speech map[string]*unbraid.Model, err error) {
	for _, t := range tasks {
		examples := map[string][]unbraid.FeatureSet{}
		for _, u := range utterances {
			sets, _, err := unbraid.Features(ctx, unbraid.NewAudio(u.image, rate), unbraid.FeatureOptions{FeatureSettings: unbraid.FeatureSettings{FeatureLayout: t.layout}})
			if err != nil {
				return nil, err
			}
			examples[u.labels[t.name]] = append(examples[u.labels[t.name]], sets[0])
		}
		if t.recogniser, _, err = unbraid.Enrol(ctx, examples, unbraid.EnrolOptions{States: t.states}); err != nil {
			return nil, err
		}
	}
	var clips []unbraid.Audio
	for _, u := range utterances {
		if u.take == 7 || u.take == 8 {
			clips = append(clips, unbraid.NewAudio(u.image, rate))
			floats.Scale(1/level(u.image), clips[len(clips)-1].Samples.Float64s())
		}
	}
	speech = map[string]*unbraid.Model{}
	for _, method := range methods {
		if speech[method], _, err = unbraid.Train(ctx, clips, unbraid.TrainOptions{Method: method, Components: *components, Window: *window}); err != nil {
			return nil, err
		}
	}
	return speech, nil
}

// mark recognises the first of some sets of features, which extract gives for any options.
func (m marks) mark(ctx context.Context, u utterance, row string, uncertain bool, extract func(unbraid.FeatureOptions) ([]unbraid.FeatureSet, error)) error {
	for _, t := range tasks {
		o := unbraid.FeatureOptions{Like: t.recogniser}
		if o.Engine, o.Propagation = serial, "none"; uncertain {
			o.FeatureSettings = t.uncertain
		}
		sets, err := extract(o)
		if err != nil {
			return err
		}
		ranked, err := unbraid.Recognise(ctx, t.recogniser, sets[0], unbraid.RecogniseOptions{Engine: serial})
		if err != nil {
			return err
		}
		m[condition{t.name, row}] = append(m[condition{t.name, row}], map[bool]float64{true: 100}[ranked[0].Label == u.labels[t.name]])
	}
	return nil
}

func (m marks) test(ctx context.Context, s scene, k int, speech map[string]*unbraid.Model) error {
	u := s.test[k]
	during, around := s.noiseFor(k)
	unprocessed := func(row string, snr float64) error {
		return m.mark(ctx, u, row, false, func(o unbraid.FeatureOptions) ([]unbraid.FeatureSet, error) {
			sets, _, err := unbraid.Features(ctx, mixed(u.image, during, snr), o)
			return sets, err
		})
	}
	err := unprocessed("clean", math.Inf(1))
	for _, snr := range snrs {
		err = cmp.Or(err, unprocessed("mixture", snr))
	}
	for _, method := range methods {
		noise, _, failure := unbraid.Train(ctx, []unbraid.Audio{unbraid.NewAudio(around, rate)},
			unbraid.TrainOptions{Method: method, Parts: 4, Components: 8, Window: *window, Iterations: 30, Engine: serial})
		for _, snr := range snrs {
			if err = cmp.Or(err, failure); err != nil {
				return err
			}
			var separation *unbraid.Separation
			separation, err = unbraid.Separate(ctx, mixed(u.image, during, snr), unbraid.SeparateOptions{
				Models: []*unbraid.Model{speech[method], noise}, Method: method, Iterations: *iterations, Uncertainty: true, Engine: serial,
			})
			if err == nil {
				separation.Sources = separation.Sources[:1] // the noise needs no features
				extract := func(o unbraid.FeatureOptions) ([]unbraid.FeatureSet, error) { return separation.Features(ctx, o) }
				err = cmp.Or(m.mark(ctx, u, method+" det", false, extract), m.mark(ctx, u, method+" up", true, extract))
			}
		}
	}
	return err
}

// interval is a mean over utterances, and half of its 95% interval. An utterance's SNRs share its noise, so they count once.
func interval(all []marks, value func(marks) float64) (mean, half float64) {
	var values []float64
	for _, m := range all {
		values = append(values, value(m))
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	return mean, 1.96 * deviation / math.Sqrt(float64(len(values)))
}

func printTable(name string, all []marks) {
	accuracy := func(row string) func(marks) float64 {
		return func(m marks) float64 { return stat.Mean(m[condition{name, row}], nil) }
	}
	fmt.Printf("\n%s, %% right of %d\n%-8s %6.0f dB, mean, and errors saved on the mixture\n", name, len(all), "", snrs)
	baseline, _ := interval(all, accuracy("mixture"))
	for _, row := range []string{"clean", "mixture", "ml det", "ml up", "vb det", "vb up"} {
		cells := slices.Clone(snrs)
		for e := range cells {
			cells[e], _ = interval(all, func(m marks) float64 { return m[condition{name, row}][e%len(m[condition{name, row}])] })
		}
		mean, half := interval(all, accuracy(row))
		fmt.Printf("%-8s %6.1f  %5.1f ± %.1f  %3.0f%%\n", row, cells, mean, half, 100*(mean-baseline)/(100-baseline))
	}
	for _, other := range []string{"vb det", "ml up"} {
		mean, half := interval(all, func(m marks) float64 { return accuracy("vb up")(m) - accuracy(other)(m) })
		fmt.Printf("vb up less %s, paired: %.1f ± %.1f\n", other, mean, half)
	}
}
