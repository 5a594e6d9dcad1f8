package unbraid

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/go-audio/wav"
)

func decoded(t *testing.T, path string) (Audio, error) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return ReadDecoder(wav.NewDecoder(bytes.NewReader(data)))
}

func sameAudio(a, b Audio) bool {
	first, _ := a.Channels()
	second, _ := b.Channels()
	return first != nil && a.Rate == b.Rate && reflect.DeepEqual(first, second)
}

func TestAnEncodersFileReadsBackBothWays(t *testing.T) {
	given := NewAudio([][]float64{{0, 0.5, -1}, {0.25, -3, -0.5}}, 8000)
	want := NewAudio([][]float64{{0, 0.5, -1}, {0.25, -1, -0.5}}, 8000)
	for _, bits := range []int{8, 16, 24, 32} {
		path := filepath.Join(t.TempDir(), "a.wav")
		file, err := os.Create(path)
		if err != nil {
			t.Fatal(err)
		}
		encoder := wav.NewEncoder(file, 8000, bits, 2, 1)
		warnings, err := WriteEncoder(encoder, given)
		if err := errors.Join(err, encoder.Close(), file.Close()); err != nil || len(warnings) != 1 {
			t.Fatal(err, warnings)
		}
		ours, _, errOurs := ReadAudio(t.Context(), path)
		theirs, errTheirs := decoded(t, path)
		if !sameAudio(ours, want) || !sameAudio(theirs, want) {
			t.Errorf("%d bits: got %v, %v and %v, %v", bits, ours.Samples, errOurs, theirs.Samples, errTheirs)
		}
	}
	floats, err := given.FloatBuffer()
	if back, _ := FromBuffer(floats.AsFloat32Buffer()); err != nil || floats.Data[1] != 0.25 || !sameAudio(back, given) {
		t.Errorf("the floats are %v, %v", floats, err)
	}
}

func TestADecoderOfFloatsIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.wav")
	if _, err := WriteAudio(path, NewAudio([][]float64{{0.5, 0.25}}, 8000), "float32"); err != nil {
		t.Fatal(err)
	}
	if _, err := decoded(t, path); err == nil || !strings.Contains(err.Error(), "use ReadAudio") {
		t.Errorf("got %v", err)
	}
}

func TestADecoderIsReadRightlyOrRefused(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(os.Getenv("UNBRAID_DATA"), "wav", "*.wav"))
	if len(paths) == 0 {
		t.Skip("skipped for want of UNBRAID_DATA")
	}
	read := 0
	for _, path := range paths {
		got, err := decoded(t, path)
		if err != nil {
			continue
		}
		read++
		if want, _, err := ReadAudio(t.Context(), path); !sameAudio(got, want) {
			t.Errorf("%s is misread: %v", filepath.Base(path), err)
		}
	}
	if read < len(paths)/4 {
		t.Errorf("only %d of %d files were read", read, len(paths))
	}
}
