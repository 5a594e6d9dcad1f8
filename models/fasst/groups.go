package fasst

import (
	"context"

	"github.com/unbraid/unbraid/internal/models/blocks"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// groupSize is the number of later blocks that a device gets at once. That needs one which gains from it, and blocks
// that need no result on the host before their end.
func (j *Job) groupSize(device kernels.Device) int {
	const mostBlocks, mostSamples = 8, 16 << 20 // of all the images; a group needs about 60 bytes for each
	interleaver, interleaves := device.(kernels.Interleaver)
	if !interleaves || !interleaver.Interleave(0, nil) || j.Uncertainty || j.Tolerance > 0 {
		return 1
	}
	return min(mostBlocks, mostSamples/((j.cutting.Stride+j.cutting.Overlap)*j.recording.Channels*j.outputs()))
}

// runGroups is runBlocks for several blocks at a time, with the same results.
func (j *Job) runGroups(ctx context.Context, s *separator, size int, sink func(Block) error) error {
	samples := make([][]float64, size)
	process := func(group []blocks.Block, meanwhile func() error) ([][][][]float64, error) {
		w := tensorops.NewWorkspace(ctx, s.device)
		defer w.Close()
		images := make([][][][]float64, len(group))
		w.Together(len(group), func(k int) func() {
			b, err := s.newBlock(w, group[k].Input, group[k].Number+1, false)
			if err != nil {
				w.Fail(err)
				return nil
			}
			b.compute()
			return func() {
				w.Fail(meanwhile())
				images[k] = b.download(&samples[k])
			}
		})
		return images, w.Err()
	}
	return j.cutting.RunInGroups(j.recording, size, process, func(mixture [][]float64, images [][][]float64) error {
		return sink(Block{Mixture: mixture, Images: images})
	})
}
