package train

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/unbraid/unbraid/internal/format/npz"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/models/nmf"
)

const checkpointFormat = 1

func writeCheckpoint(path string, c *nmf.Checkpoint) error {
	if c == nil { // the training has failed, and will say why
		return nil
	}
	arrays := map[string]npz.Array{
		"format": npz.Integer(checkpointFormat), "fingerprint": npz.Text(c.Fingerprint),
		"iteration": npz.Integer(c.Iteration),
	}
	for name, values := range c.Arrays {
		if slices.ContainsFunc(values, fault.NotFinite) {
			return fault.ErrNotFinite
		}
		arrays[name] = npz.Of(values, len(values))
	}
	return fault.Named(npz.Write(path, arrays))
}

// readCheckpoint returns nil if there is none, and one that no training resumes if it cannot be read.
func readCheckpoint(path string) *nmf.Checkpoint {
	arrays, err := npz.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	c := &nmf.Checkpoint{Arrays: map[string][]float64{}}
	for name, a := range arrays {
		c.Arrays[name], _ = a.Data.([]float64)
	}
	if slices.Equal(c.Arrays["format"], []float64{checkpointFormat}) && len(c.Arrays["iteration"]) == 1 {
		c.Fingerprint, _ = arrays["fingerprint"].Data.(string)
		c.Iteration = int(c.Arrays["iteration"][0])
	}
	return c
}
