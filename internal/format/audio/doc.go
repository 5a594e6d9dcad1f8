// Package audio reads and writes audio files as streams.
//
// Samples are planar float64, samples[channel][frame], with full scale at 1.0. They are never resampled, rescaled or
// shifted. WAV and FLAC are read in the process, and anything else through ffmpeg if it is on PATH. The content
// decides an input's format, and the extension an output's. WAV, which becomes RF64 past 4 GiB, and FLAC are written in
// the process, and other formats through ffmpeg.
//
// Every error and warning is one line that starts with the file's name. In them, frames count from 0 and channels
// from 1. A Reader or Writer is for one goroutine at a time; to interrupt a Reader, cancel its context.
//
// docs/audio.md lists the formats and the limits.
//
// # Reading order
//
// Input starts in open.go and reader.go. input.go supplies the bytes, and detect.go picks a decoder: wav.go (with
// wavheader.go, wavformat.go and unpack.go), flac.go (with flacblock.go and flacbits.go) or ffmpegdecode.go.
//
// Output starts in writer.go. container.go picks the format, encoding.go and pack.go turn samples into bytes, and an
// encoder takes those: wavencode.go, flacencode.go (with flacpredict.go) or ffmpegencode.go. pipewriter.go has
// the way to a stream.
//
// ffmpegprocess.go, limits.go and message.go serve both.
package audio
