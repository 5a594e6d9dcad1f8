// Package noise finds the noise in a stretch of a recording, given nothing else.
//
// Noise has two parts here. Tones, such as mains hum and the whine of a motor, are followed in amplitude and phase,
// and subtracted. The rest is Gaussian, with a [Spectrum] that may be peaked and steep and that changes slowly. It is
// believed only where it is heard alone: in pauses that stay at its level, or in bands that the music leaves empty.
// The fainter it is, the less is risked to remove it.
//
// A [Rotation] then lets several channels be denoised together.
//
// The work is sorting, small algebra and serial recursions, so it runs on the host. Signals must be at a level near
// one, since spectra are held in float32. A frame is 128 ms long and the next starts 32 ms later, at any rate.
package noise
