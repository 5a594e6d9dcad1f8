package main

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/formats/dot"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

func TestSeparateThenEval(t *testing.T) {
	inScene(t)
	stdout, stderr := call(t, 0, "separate -n 2 mix.wav -o out --seed 3"+briefly)
	paths := []string{filepath.Join("out", "source_1.wav"), filepath.Join("out", "source_2.wav")}
	if stderr != "" || !slices.Equal(strings.Fields(stdout)[:2], paths) {
		t.Errorf("printed %q and %q", stdout, stderr)
	}
	var record unbraid.Run
	must(t, json.Unmarshal([]byte(readText(t, "out/run.json")), &record))
	if s := record.Settings; s.Seed != 3 || s.Components != 8 || s.Backend == "auto" || s.Threads < 1 {
		t.Errorf("run.json holds the settings %+v", s)
	}
	if len(record.Objective[0]) != 10 || record.Frames != 16000 {
		t.Errorf("run.json holds %d iterations and %d frames", len(record.Objective[0]), record.Frames)
	}

	stdout, _ = call(t, 0, "eval --reference b.wav a.wav --json --estimate out/source_1.wav --estimate out/source_2.wav")
	var scores struct {
		Sources []struct {
			Estimate string
			SDR      float64
		}
	}
	must(t, json.Unmarshal([]byte(stdout), &scores))
	want := snr(t, "b.wav", "out/source_2.wav")
	if got := scores.Sources[0]; got.Estimate != "out/source_2.wav" || math.Abs(got.SDR-want) > 1e-6 || want < 5 {
		t.Errorf("got %+v, want source 2 at %.2f dB", got, want)
	}
}

func TestTheFolderAddsUpAfterEveryRun(t *testing.T) {
	mixture := inScene(t)
	floats.AddConst(0.2, mixture[0])
	write(t, "offset.wav", mixture)
	must(t, os.Mkdir("out", 0o777))
	writeText(t, "out/source_9.txt", "")
	for _, c := range []struct{ line, files string }{
		{"offset.wav -n 3", "residual.wav run.json source_1.wav source_2.wav source_3.wav source_9.txt"},
		{"mix.wav -n 2", "run.json source_1.wav source_2.wav source_9.txt"},
	} {
		stdout, _ := call(t, 0, "separate -o out "+c.line+briefly)
		rest := read(t, strings.Fields(c.line)[0])
		size := floats.Norm(rest, 2)
		for path := range strings.FieldsSeq(stdout) {
			floats.Sub(rest, read(t, path))
		}
		expectListing(t, "out", c.files)
		if miss := floats.Norm(rest, 2) / size; miss > 0.032 {
			t.Errorf("%s: the files miss the mixture by %g", c.line, miss)
		}
	}
}

func TestErrorsAreOneLineAndWriteNothing(t *testing.T) {
	mixture := inScene(t)
	write(t, "source_1.wav", mixture)
	write(t, "mono.wav", mixture[:1])
	writeText(t, "empty.wav", "")
	writeText(t, "notes.wav", strings.Repeat("not audio\n", 50))
	before := listing(t, ".")
	expectRefusals(t, []refusal{
		{1, "separate absent.wav -n 2 -o out", "absent.wav"},
		{1, "separate empty.wav -n 2 -o out", "empty.wav: is empty"},
		{1, "separate notes.wav -n 2 -o out", "notes.wav"},
		{1, "separate source_1.wav -n 2 -o .", "would be overwritten"},
		{1, "separate mix.wav -n 2 -o a.wav", "a.wav: is a file"},
		{1, "separate mix.wav -n 2 -o out --device mmx", "mmx"},
		{1, "eval --reference a.wav --estimate mono.wav", "mono.wav: has 1 × 16000"},
		{2, "separate mix.wav -o out", "-n is needed"},
		{2, "separate mix.wav -n 17 -o out", "1 to 16"},
		{2, "separate mix.wav -n 2 -o out --encoding mp3", "mp3"},
		{2, "separate mix.wav -n 2 -o out --backend cuda", "cuda"},
		{2, "separate mix.wav -n two -o out", "two"},
		{2, "eval a.wav --reference b.wav", "--estimate"},
		{2, "eval --reference a.wav b.wav --estimate a.wav", "one estimate per reference"},
		{2, "seperate", "separate"},
	})
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	var stderr bytes.Buffer
	if code := run(cancelled, strings.Fields("separate mix.wav -n 2 -o out"), &stderr, &stderr); code != 1 {
		t.Errorf("a cancelled run printed %q, with the exit code %d", &stderr, code)
	}
	expectListing(t, ".", before)
}

func TestTruncatedStandardInputWarnsAndClippingToo(t *testing.T) {
	mixture := inScene(t)
	floats.Scale(100, mixture[0])
	write(t, "loud.wav", mixture)
	must(t, os.Truncate("loud.wav", 60000))
	file, err := os.Open("loud.wav")
	must(t, err)
	asStdin(t, file)
	_, stderr := call(t, 0, "separate - -n 2 -o out --encoding pcm16"+briefly)
	expectWords(t, stderr, "warning: standard input: truncated", "clipped")
}

func TestInfoMeasuresTheSamples(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "steps.wav", [][]float64{slices.Concat(make([]float64, 7500), slices.Repeat([]float64{-0.5}, 2500))})
	stdout, _ := call(t, 0, "info steps.wav --json")
	var info unbraid.AudioInfo
	must(t, json.Unmarshal([]byte(stdout), &info))
	if info.Frames != 10000 || info.Seconds != 1.25 || math.Abs(info.RMS[0]-0.25) > 1e-12 || info.Peak[0] != 0.5 {
		t.Errorf("got %+v", info)
	}
}

func TestGraphDevicesAndVersion(t *testing.T) {
	stdout, _ := call(t, 0, "graph -n 4 --channels 3")
	if _, err := dot.ParseString(stdout); err != nil {
		t.Errorf("%v in %s", err, stdout)
	}
	expectWords(t, stdout, `Posterior\nq(S)`, "[1 4 3 2 2049]")
	stdout, _ = call(t, 0, "graph --plan --method fastmnmf")
	expectWords(t, stdout, "Group 1: a chain over 65 bands", "SourceSteering", "Temporaries of")
	stdout, _ = call(t, 0, "devices")
	expectWords(t, stdout, "portable")
	stdout, _ = call(t, 0, "devices --verify --backend go")
	expectWords(t, stdout, "cases agree on go")
	stdout, _ = call(t, 0, "version")
	expectWords(t, stdout, unbraid.Version())
}

func TestDemoSeparates(t *testing.T) {
	t.Chdir(t.TempDir())
	stdout, _ := call(t, 0, "demo -o heard")
	_, means, _ := strings.Cut(stdout, "mean")
	if sdr, err := strconv.ParseFloat(strings.Fields(means)[0], 64); err != nil || sdr < 7 {
		t.Errorf("printed %s, want a mean SDR of 7 dB or more", stdout)
	}
	expectWords(t, listing(t, "heard"), "mix.wav report.html source_1.wav")
}
