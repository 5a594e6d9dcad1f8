package page

import (
	"context"
	"encoding/binary"
	"fmt"
	"html/template"
	"math"
	"os"
	"slices"

	"github.com/unbraid/unbraid/internal/format/audio"
	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/internal/leaf/multichannel"
)

// A Sound is a stretch of a recording, on its first two channels.
type Sound struct {
	Name     string
	Note     string // optional
	Channels [][]float64
	Rate     int
}

// ReadSound reads up to so many seconds of a regular file.
func ReadSound(ctx context.Context, path string, seconds int) (Sound, error) {
	return ReadSoundFrom(ctx, path, 0, seconds)
}

// ReadSoundFrom first skips to a time in seconds, which lies within the file.
func ReadSoundFrom(ctx context.Context, path string, start float64, seconds int) (Sound, error) {
	const mostSamples = 1 << 23 // over all channels
	if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() {
		return Sound{}, fmt.Errorf("%s: is a stream, which cannot be read again for the report", path)
	}
	r, err := audio.Open(ctx, path)
	if err != nil {
		return Sound{}, err
	}
	defer func() { _ = r.Close() }()
	s := Sound{Name: path, Channels: make([][]float64, r.Channels()), Rate: r.Rate()}
	const step = 1 << 16
	for left := int(start * float64(s.Rate)); left > 0; left -= step {
		if err := multichannel.ExtendUnlessDone(ctx, r, s.Channels, min(left, step)); err != nil {
			return Sound{}, err
		}
		s.Channels = multichannel.Stretch(s.Channels, 0, 0)
	}
	frames := seconds * min(s.Rate, mostSamples/seconds)
	err = multichannel.Extend(r, s.Channels, min(frames, 2*mostSamples/len(s.Channels)))
	s.Channels = slices.Clone(s.Channels[:min(len(s.Channels), 2)])
	return s, err
}

// Seconds is the sound's length.
func (s Sound) Seconds() float64 { return float64(len(s.Channels[0])) / float64(s.Rate) }

// Spectrum is the first channel's STFT, frame × frequency, with a Hann window of about 50 ms. White noise keeps its
// variance.
func (s Sound) Spectrum() (frames [][]complex128) {
	exponent := int(math.Round(math.Log2(0.05 * float64(s.Rate))))
	L := 1 << min(max(exponent, 4), 14) // the window's length
	window := make([]float64, L)
	for t := range window {
		window[t] = math.Pow(math.Sin(math.Pi*(float64(t)+0.5)/float64(L)), 2) / math.Sqrt(0.375*float64(L))
	}
	x := s.Channels[0]
	hop := min(max(len(x)/pixelsWide, L/16), L/2)
	plan := fft.New(L)
	frame := make([]float64, L)
	for centre := hop / 2; centre < max(len(x), hop); centre += hop {
		clear(frame)
		for t := max(L/2-centre, 0); t < min(L, len(x)+L/2-centre); t++ {
			frame[t] = window[t] * x[centre-L/2+t]
		}
		frames = append(frames, plan.Coefficients(nil, frame))
	}
	return frames
}

// Map takes a value from each bin of the sound's Spectrum.
func (s Sound) Map(spectrum [][]complex128, value func(n, f int) float64) Map {
	m := Map{X: "s", Width: s.Seconds(), Rows: Evenly(len(spectrum[0]), s.Rate)}
	for n, frame := range spectrum {
		m.Values = append(m.Values, make([]float64, len(frame)))
		for f := range frame {
			m.Values[n][f] = value(n, f)
		}
	}
	return m
}

// Depth is the range of a spectrogram, in dB.
const Depth = 80

// Tracks gives sounds players with one gain, and spectrograms on one scale. It also returns the top of that scale.
func Tracks(sounds []Sound) (tracks []Track, peak float64) {
	var maps []Map
	loudest := math.SmallestNonzeroFloat64
	for _, s := range sounds {
		spectrum := s.Spectrum()
		powers := s.Map(spectrum, func(n, f int) float64 {
			z := spectrum[n][f]
			return real(z)*real(z) + imag(z)*imag(z)
		})
		maps = append(maps, powers)
		peak = max(peak, powers.Peak())
		for _, x := range s.Channels {
			loudest = max(loudest, multichannel.Peak(x))
		}
	}
	for k, s := range sounds {
		spectrogram := maps[k].Powers("spectrogram", peak, Depth)
		tracks = append(tracks, Track{Name: s.Name, Note: s.Note, Audio: s.player(loudest), Charts: []Chart{spectrogram}})
	}
	return tracks, peak
}

// player is a 16-bit WAV file, on which the loudest sample comes near to full scale.
func (s Sound) player(loudest float64) template.URL {
	const full = 0.9 * math.MaxInt16
	width := 2 * len(s.Channels) // bytes per frame
	size := uint32(width * len(s.Channels[0]))
	var file []byte
	for _, field := range []any{
		[]byte("RIFF"), 36 + size, []byte("WAVE"),
		[]byte("fmt "), uint32(16),
		uint16(1), uint16(len(s.Channels)), // integer PCM
		uint32(s.Rate), uint32(s.Rate * width), // frames and bytes per second
		uint16(width), uint16(16), // bits per sample
		[]byte("data"), size,
	} {
		file, _ = binary.Append(file, binary.LittleEndian, field) // each has a fixed size
	}
	for t := range s.Channels[0] {
		for _, x := range s.Channels {
			file = binary.LittleEndian.AppendUint16(file, uint16(int16(math.Round(x[t]/loudest*full))))
		}
	}
	return dataURL("audio/wav", file)
}
