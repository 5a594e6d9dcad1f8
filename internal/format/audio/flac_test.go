package audio

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/frame"
	"github.com/mewkiz/flac/meta"
)

var id3Tag = fields(le, "ID3\x04\x00\x00\x00\x00\x01\x02", make([]byte, 130))

const testBlockFrames = 100

// flac16 encodes 16-bit blocks of equal size after a 42-byte header.
func flac16(t testing.TB, planes [][]float64, rate uint32, promised uint64) []byte {
	t.Helper()
	var out bytes.Buffer
	enc, err := flac.NewEncoder(&out, &meta.StreamInfo{
		BlockSizeMin: testBlockFrames, BlockSizeMax: testBlockFrames,
		SampleRate: rate, NChannels: uint8(len(planes)), BitsPerSample: 16, NSamples: promised,
	})
	must(t, err)
	for at := 0; at < len(planes[0]); at += testBlockFrames {
		block := &frame.Frame{Header: frame.Header{
			HasFixedBlockSize: true, BlockSize: testBlockFrames,
			SampleRate: rate, Channels: frame.Channels(len(planes) - 1), BitsPerSample: 16,
		}}
		for _, plane := range planes {
			sub := &frame.Subframe{SubHeader: frame.SubHeader{Pred: frame.PredVerbatim}, NSamples: testBlockFrames}
			for _, x := range plane[at : at+testBlockFrames] {
				sub.Samples = append(sub.Samples, int32(x*(1<<15)))
			}
			block.Subframes = append(block.Subframes, sub)
		}
		must(t, enc.WriteFrame(block))
	}
	return out.Bytes()
}

func TestFLAC(t *testing.T) {
	want := noise(2, 1000)
	whole, piped := flac16(t, want, 8000, 1000), flac16(t, want, 8000, 0)
	blockSize := (len(whole) - 42) / 10
	// The comment block claims four billion entries.
	boastful := slices.Concat(whole[:42], []byte("\x84\x00\x00\x08\x00\x00\x00\x00\xFF\xFF\xFF\xFF"), whole[42:])
	boastful[4] = 0
	for name, c := range map[string]struct {
		content []byte
		frames  int
		warning string
	}{
		"whole":             {whole, 1000, ""},
		"piped":             {piped, 1000, ""},
		"placeholder":       {flac16(t, want, 8000, 0x7FFFF000/4), 1000, ""},
		"tags":              {slices.Concat(id3Tag, id3Tag, piped, []byte("TAG"), make([]byte, 125)), 1000, ""},
		"trailing bytes":    {slices.Concat(whole, make([]byte, 9)), 1000, ""},
		"bad metadata":      {boastful, 1000, ""},
		"huge promise":      {flac16(t, want, 8000, 1<<36-1), 1000, "truncated"},
		"cut in a block":    {whole[:len(whole)-50], 900, "read 900 of the 1000 frames"},
		"cut after a block": {whole[:len(whole)-blockSize], 900, "read 900 of the 1000 frames"},
		"piped and cut":     {piped[:len(piped)-1], 900, "truncated"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, d := range bothWays(t, c.content) {
				d.expect(t, head(want, c.frames), c.warning)
			}
		})
	}
}

func TestDamagedFLAC(t *testing.T) {
	for _, rate := range []uint32{8000, 24000} {
		content := flac16(t, noise(2, 1000), rate, 1000)
		content[len(content)-50] ^= 1
		for _, d := range bothWays(t, content) {
			expectError(t, d.err, d.name, "damaged FLAC data at frame 900")
		}
	}
	stereo := flac16(t, noise(2, 100), 8000, 0)
	mono := flac16(t, noise(1, 100), 8000, 0)
	for _, d := range bothWays(t, slices.Concat(stereo, mono[42:])) {
		expectError(t, d.err, d.name, "damaged FLAC data at frame 100")
	}
}

func TestFLACWithDepthOnlyInStreamInfo(t *testing.T) {
	want := noise(1, 100)
	content := flac16(t, want, 8000, 100)
	block := content[42:]
	block[3] &^= 0b1110
	block[6] = byte(crc(block[:6], 0x07<<8) >> 8)
	sum := crc(block[:len(block)-2], 0x8005)
	block[len(block)-2], block[len(block)-1] = byte(sum>>8), byte(sum)
	readFile(t, save(t, "a.flac", content)).expect(t, want, "")
}

func TestFLACOfUncommonRatesAndBlockSizes(t *testing.T) {
	want := noise(2, 50_001)
	raw := save(t, "raw", fields(le, interleave16(want)))
	for _, rate := range []int{24000, 176400, 44100} {
		// The small sizes take one or two extra bytes of header, and so do the numbers of their later blocks.
		for _, size := range []int{100, 300, 4096} {
			content := ffmpeg(t, "-f", "s16le", "-ac", "2", "-ar", strconv.Itoa(rate), "-i", raw,
				"-frame_size", strconv.Itoa(size), "-f", "flac", "-")
			readFile(t, save(t, fmt.Sprint(rate, "-", size), content)).expect(t, want, "")
		}
	}
}

// crc is FLAC's checksum, a bit at a time. An 8-bit polynomial and its sum stand in the upper byte.
func crc(b []byte, polynomial uint16) (sum uint16) {
	for _, x := range b {
		sum ^= uint16(x) << 8
		for range 8 {
			sum = sum<<1 ^ polynomial&-(sum>>15)
		}
	}
	return sum
}

// Noise would only be stored as it is, so these are tones with a little of it, a constant stretch and a few clicks.
func TestEveryCodingOfFLACIsReadExactly(t *testing.T) {
	want := noise(2, 20_000)
	for n := range want[0] {
		tone := 0.4 * math.Sin(float64(n)/7) * math.Sin(float64(n)/300)
		for c, channel := range want {
			channel[n] = math.Round((tone+0.01*float64(c)*math.Sin(float64(n))+channel[n]/1000)*(1<<15)) / (1 << 15)
			if n > 15_000 {
				channel[n] = 0.25
			} else if n%4001 == 0 {
				channel[n] = -1
			}
		}
	}
	raw := save(t, "raw", fields(le, interleave16(want)))
	for _, options := range []string{
		"-lpc_type none", "-lpc_type fixed -ch_mode indep", "-ch_mode left_side", "-ch_mode right_side",
		"-ch_mode mid_side -compression_level 12", "-sample_fmt s32 -frame_size 192", "-frame_size 1152",
		"-min_prediction_order 32 -max_prediction_order 32 -lpc_coeff_precision 15",
	} {
		t.Run(options, func(t *testing.T) {
			arguments := slices.Concat([]string{"-f", "s16le", "-ac", "2", "-ar", "11025", "-i", raw},
				strings.Fields(options), []string{"-f", "flac", "-"})
			for _, d := range bothWays(t, ffmpeg(t, arguments...)) {
				d.expect(t, want, "")
			}
		})
	}
}
