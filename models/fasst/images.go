package fasst

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/wiener"
	"github.com/unbraid/unbraid/tensorops"
)

// separate fills signals, [J I T], with the images. It returns their spectra if they must be kept, and their
// covariances if wanted.
func (f *fitting) separate(signals *kernels.Buffer, keep, withCovariances bool) (means, covariances *kernels.Buffer) {
	if f.diagonal == nil {
		means, covariances = f.images(withCovariances)
		f.transform.Synthesise(signals, means)
		return means, covariances
	}
	if withCovariances { // The means that come with them are rounded differently, and asking must change no result.
		f.mixture = f.diagonal.Mixture()
		_, covariances = f.images(true)
	}
	filter := f.diagonal.Filter()
	return f.synthesise(signals, func(first int, images *kernels.Buffer) kernels.Kernel {
		filter.First, filter.Images = first, images
		return filter
	}, keep), covariances
}

// images returns the images' posterior means, and their covariances if wanted (eq. 33).
func (f *fitting) images(withCovariances bool) (means, covariances *kernels.Buffer) {
	var groups []int // each image's number of columns
	for j, rank := range f.mixture.Ranks {
		if j == 0 || !f.specs[j].Joined {
			groups = append(groups, 0)
		}
		groups[len(groups)-1] += rank
	}
	means = f.newImages(len(groups))
	if withCovariances {
		covariances = f.w.Zeros("covariances", len(groups), 1, f.I, f.I, f.F, f.N)
	}
	f.w.Run(kernels.Wiener{Mixture: f.mixture, Groups: groups, Images: means, Covariances: covariances})
	if slices.ContainsFunc(f.specs, func(s *spec) bool { return s.Wiener != WienerOptions{} }) {
		f.adjustImages(means)
	}
	return means, covariances
}

// spectra returns the excitations' components: output × component × frequency.
func (f *fitting) spectra() (outputs [][][]float64) {
	specs := f.specs
	for _, group := range f.groups {
		w := group.products[excitation].factors().W
		rows := array.Rows(tensorops.Get[float64](f.w, w), f.F)
		for k, row := range rows { // the treble has none
			rows[k] = append(row, make([]float64, f.transform.Window/2+1-f.F)...)
		}
		for own := range slices.Chunk(rows, len(rows)/w.Shape()[0]) {
			if outputs == nil || !specs[0].Joined {
				outputs = append(outputs, nil)
			}
			outputs[len(outputs)-1] = append(outputs[len(outputs)-1], own...)
			specs = specs[1:]
		}
	}
	return outputs
}

// adjustImages replaces the means by those of the toolbox's adjusted Wiener filter.
func (f *fitting) adjustImages(means *kernels.Buffer) {
	get := func(b *kernels.Buffer) []float64 { return tensorops.Get[float64](f.w, b) }
	mixing := get(f.mixture.Mixing)
	variances := array.Rows(get(f.mixture.Variance), f.F*f.N)
	var sources []wiener.Source
	for j, s := range f.specs {
		size := s.rank * f.I * 2 * f.F
		sources = append(sources, wiener.Source{
			Mixing:   f.columnsOf(mixing[:size], 1),
			Variance: variances[j],
			Options:  wiener.Options(s.Wiener),
		})
		mixing = mixing[size:]
	}
	images, err := wiener.Images(f.w.Err, get(f.bins), sources, get(f.mixture.Noise))
	if err != nil {
		f.w.Fail(err)
		return
	}
	joined := make([]float64, means.Len())
	output := 0
	for j, image := range array.Rows(images, f.bins.Len()) {
		if j > 0 && !f.specs[j].Joined {
			output++
		}
		floats.Add(joined[output*len(image):][:len(image)], image)
	}
	tensorops.Set(f.w, means, joined)
}
