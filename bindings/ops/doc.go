// Package ops has differentiable Gorgonia ops for training a network through Unbraid's signal processing: the STFT and
// its inverse, the multichannel Wiener filter with its likelihood and posterior variance, the MVDR beamformer, WPE, NMF
// updates, β-divergences and MFCCs.
//
// They take and give ordinary host tensors of float32 or float64, work with gorgonia.Grad, and run on a tape machine.
// They compute in their device's precision. Open it in float64 for the filters: covariances of real spectra are too
// ill-conditioned for gradients in float32.
//
// A complex array has an axis of length 2 for its real and imaginary parts. These letters name the axes:
//
//	B a batch's items   I channels   T samples   F frequencies   N frames   J sources   R mixing columns   K components
package ops
