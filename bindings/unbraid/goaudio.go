package unbraid

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/go-audio/audio"
	"github.com/go-audio/wav"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/internal/leaf/multichannel"
)

// This file exchanges audio with the packages of github.com/go-audio.

// The format tags of a WAV file that may stand for integers.
const (
	integerFormat    = 1
	extensibleFormat = 0xFFFE
)

// An integerScale relates samples of a bit depth to full scale. Those of 8 bits are unsigned, as in a WAV file.
type integerScale struct{ full, middle float64 }

func scaleOf(bits int) (integerScale, error) {
	if bits != 8 && bits != 16 && bits != 24 && bits != 32 {
		return integerScale{}, fmt.Errorf("the bit depth is %d: use 8, 16, 24 or 32", bits)
	}
	s := integerScale{full: math.Ldexp(1, bits-1)}
	if bits == 8 {
		s.middle = s.full
	}
	return s, nil
}

// FromBuffer copies an *audio.IntBuffer, *audio.FloatBuffer or *audio.Float32Buffer. Floats have full scale at 1.
// Integers need their SourceBitDepth, and with 8 bits are unsigned, as wav.Decoder gives them.
func FromBuffer(buffer audio.Buffer) (Audio, error) {
	switch b := buffer.(type) {
	case *audio.FloatBuffer:
		return deinterleaved(b.Data, b.Format, integerScale{full: 1})
	case *audio.Float32Buffer:
		return deinterleaved(b.Data, b.Format, integerScale{full: 1})
	case *audio.IntBuffer:
		scale, err := scaleOf(b.SourceBitDepth)
		if err != nil {
			return Audio{}, fmt.Errorf("the buffer's SourceBitDepth: %w", err)
		}
		return deinterleaved(b.Data, b.Format, scale)
	}
	return Audio{}, fmt.Errorf("the buffer is a %T: give an IntBuffer, a FloatBuffer or a Float32Buffer", buffer)
}

func deinterleaved[T int | float32 | float64](data []T, format *audio.Format, scale integerScale) (Audio, error) {
	if format == nil || format.NumChannels < 1 || format.SampleRate < 1 {
		return Audio{}, errors.New("the buffer needs a Format with its channels and its rate")
	}
	count := format.NumChannels
	if len(data) == 0 || len(data)%count != 0 {
		return Audio{}, fmt.Errorf("the buffer has %d samples, which are no whole frames of %d channels", len(data), count)
	}
	channels := multichannel.Zeros(count, len(data)/count)
	for e, v := range data {
		channels[e%count][e/count] = (float64(v) - scale.middle) / scale.full
	}
	return NewAudio(channels, format.SampleRate), nil
}

// FloatBuffer returns a copy of the samples, with full scale at 1.
func (a Audio) FloatBuffer() (*audio.FloatBuffer, error) {
	channels, err := a.Channels()
	if err != nil {
		return nil, err
	}
	data := make([]float64, len(channels)*len(channels[0]))
	for e := range data {
		data[e] = channels[e%len(channels)][e/len(channels)]
	}
	return &audio.FloatBuffer{Format: &audio.Format{NumChannels: len(channels), SampleRate: a.Rate}, Data: data}, nil
}

// IntBuffer rounds the samples to 8, 16, 24 or 32 bits. They clip, with a warning.
func (a Audio) IntBuffer(bits int) (buffer *audio.IntBuffer, warnings []string, err error) {
	scale, err := scaleOf(bits)
	if err != nil {
		return nil, nil, fault.Option(err)
	}
	floats, err := a.FloatBuffer()
	if err != nil {
		return nil, nil, err
	}
	buffer = &audio.IntBuffer{Format: floats.Format, SourceBitDepth: bits, Data: make([]int, len(floats.Data))}
	clipped := 0
	for e, v := range floats.Data {
		buffer.Data[e] = int(min(max(math.Round(v*scale.full), -scale.full), scale.full-1) + scale.middle)
		if math.Abs(v) > 1 {
			clipped++
		}
	}
	if clipped > 0 {
		const warning = "%s: %d samples are past full scale and were clipped: lower the level, or keep floats"
		warnings = append(warnings, fmt.Sprintf(warning, sound.Audio(a).Label(), clipped))
	}
	return buffer, warnings, nil
}

// ReadDecoder reads all of a decoder that has not been read from. It refuses the files that wav.Decoder would silently
// get wrong, such as those of floats. [ReadAudio] reads those.
func ReadDecoder(d *wav.Decoder) (Audio, error) {
	const cure = "use ReadAudio"
	if err := cmp.Or(d.FwdToPCM(), d.Err()); err != nil || d.PCMChunk == nil || d.NumChans == 0 {
		return Audio{}, errors.Join(errors.New("wav.Decoder finds no samples: "+cure), err)
	}
	// An extensible header's own tag is not kept, so only depths that no other encoding has are sure.
	sure := d.WavAudioFormat == extensibleFormat && (d.BitDepth == 16 || d.BitDepth == 24)
	if _, err := scaleOf(int(d.BitDepth)); err != nil || d.WavAudioFormat != integerFormat && !sure {
		return Audio{}, fmt.Errorf("wav.Decoder misreads the format %#x with %d bits: %s", d.WavAudioFormat, d.BitDepth, cure)
	}
	frameBytes := int(d.NumChans) * int(d.BitDepth) / 8
	if frameBytes == 1 {
		return Audio{}, errors.New("wav.Decoder takes the padding of 8-bit mono for a sample: " + cure)
	}
	buffer, err := d.FullPCMBuffer()
	if err != nil {
		return Audio{}, fmt.Errorf("wav.Decoder failed: %w: %s", err, cure)
	}
	samples := d.PCMSize / frameBytes * int(d.NumChans) // which leaves out any padding
	if samples == 0 || len(buffer.Data) < samples {
		return Audio{}, errors.New("the header's length is wrong, as in a file that was piped or cut short: " + cure)
	}
	buffer.Data = buffer.Data[:samples]
	return FromBuffer(buffer)
}

// WriteEncoder appends audio to an encoder of integers, which the caller closes. They clip, with a warning.
func WriteEncoder(e *wav.Encoder, a Audio) (warnings []string, err error) {
	if e.WavAudioFormat != integerFormat {
		return nil, fault.Optionf("wav.Encoder writes only integers, whose format is 1: use WriteAudio")
	}
	buffer, warnings, err := a.IntBuffer(e.BitDepth)
	if err != nil {
		return nil, err
	}
	if buffer.Format.NumChannels != e.NumChans || a.Rate != e.SampleRate {
		return nil, fault.Optionf("the audio has %d channels at %d Hz, and the encoder %d at %d",
			buffer.Format.NumChannels, a.Rate, e.NumChans, e.SampleRate)
	}
	return warnings, e.Write(buffer)
}
