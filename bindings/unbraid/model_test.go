package unbraid_test

import (
	"archive/zip"
	"bytes"
	"context"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

type member struct {
	name string
	data []byte
}

func storedModels(f *testing.F) (models [][]member) {
	paths, _ := filepath.Glob("../../api/stored/1/*.model")
	for _, path := range paths {
		archive, err := zip.OpenReader(path)
		must(f, err)
		var members []member
		for _, file := range archive.File {
			r, err := file.Open()
			must(f, err)
			data, err := io.ReadAll(r)
			must(f, err)
			members = append(members, member{file.Name, data})
		}
		must(f, archive.Close())
		models = append(models, members)
	}
	return models
}

// FuzzModel patches one array of a model, since checksums would stop any change to the archive itself. A model that is
// accepted is then used.
func FuzzModel(f *testing.F) {
	models, mixture := storedModels(f), shortMixture()
	x := unbraid.NewAudio([][]float64{mixture[0][2000:2400], mixture[1][2000:2400]}, 4000)
	for kind, members := range models {
		for array := range members {
			f.Add(uint8(kind), uint8(array), uint16(1), []byte{0x7f})
			f.Add(uint8(kind), uint8(array), uint16(8), []byte{1})
		}
	}
	f.Fuzz(func(t *testing.T, kind, array uint8, fromEnd uint16, patch []byte) {
		var file bytes.Buffer
		archive, members := zip.NewWriter(&file), models[int(kind)%len(models)]
		for k, m := range members {
			w, _ := archive.CreateHeader(&zip.FileHeader{Name: m.name})
			if k == int(array)%len(members) {
				m.data = bytes.Clone(m.data)
				copy(m.data[len(m.data)-int(fromEnd)%len(m.data):], patch)
			}
			_, _ = w.Write(m.data)
		}
		must(t, archive.Close())
		var m unbraid.Model
		err := m.UnmarshalBinary(file.Bytes())
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		o := unbraid.FeatureOptions{SeparateOptions: unbraid.SeparateOptions{Engine: unbraid.Engine{Threads: 1}}}
		var sets []unbraid.FeatureSet
		switch kind := m.Info().Kind; {
		case err != nil:
		case kind == "acoustic":
			o.Like = &m
			if sets, _, err = unbraid.Features(ctx, x, o); err == nil {
				_, err = unbraid.Recognise(ctx, &m, sets[0], unbraid.RecogniseOptions{Engine: o.Engine})
			}
		case kind == "calibration":
			o.Calibration, o.Sources, o.Restarts, o.Iterations = &m, 1, 1, 1
			_, _, err = unbraid.Features(ctx, x, o)
		default:
			o.Models, o.Iterations = []*unbraid.Model{&m}, 1
			_, err = unbraid.Separate(ctx, x, o.SeparateOptions)
		}
		if err != nil && (strings.Contains(err.Error(), "\n") || strings.Contains(err.Error(), "internal error")) {
			t.Errorf("the error is %q", err)
		}
	})
}
