package bodies

import (
	"embed"
	"math"
	"math/bits"
	"unsafe"

	"github.com/unbraid/unbraid/kernels"
)

// Headers holds the bodies' source.
//
//go:embed *.h
var Headers embed.FS

// A Call is one launch of a body.
type Call struct {
	Body      string
	Tasks     int
	Lanes     int // the length of a task's loop over lanes
	Buffers   []*kernels.Buffer
	Fixed     []int // sizes worth knowing at compile time
	Sizes     []int
	Scalars   []float64
	Work      int       // reals of workspace per lane
	Table     []int32   // g.table
	Constants []float64 // g.constants
}

// These mirror definitions in the headers.
const (
	span          = 128
	varianceRows  = 4
	stereoColumns = 6
	variational   = 3
	diagonalHeld  = 10
)

// Blocks is n/size, rounded up.
func Blocks(n, size int) int { return (n + size - 1) / size }

// Spans is the number of tasks per row in a body that loops with FOR_SPAN.
func Spans(lanes int) int { return Blocks(lanes, span) }

// Flag is a condition as a body's argument.
func Flag(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

type buffers = []*kernels.Buffer

// Plan returns the call that runs a kernel. It reports false for the kernels that each backend tiles itself.
func Plan(k kernels.Kernel, s kernels.Sizes, precision kernels.Precision, serialLanes int) (Call, bool) {
	B, I, J, R, K, F, N, M, batch := s['B'], s['I'], s['J'], s['R'], s['K'], s['F'], s['N'], s['M'], s['*']
	least := precision.Least()
	tiny := least * least
	switch k := k.(type) {
	case kernels.Posterior:
		c := mixtureCall("posterior", k.Mixture, s, k.Power, k.Cross, k.Gram, k.Terms)
		c.Work += 2*R*I + R*R
		if I == 2 && s['V'] == 0 && R <= stereoColumns {
			c.Body, c.Fixed, c.Work = "stereo_posterior", []int{R}, 0
		}
		return c, true
	case kernels.Wiener:
		c := mixtureCall("wiener", k.Mixture, s, k.Images, k.Covariances)
		c.Work, c.Table = c.Work+I*I, append(c.Table, owners(k.Columns())...)
		return c, true
	case kernels.WienerGradient:
		return Call{
			Body: "wiener_gradient", Tasks: B * F, Lanes: N, Work: I*I + 6*I + R + 2*R*I, Table: owners(k.Ranks),
			Buffers: buffers{k.Spectrum, k.Mixing, k.Noise, k.Variance, k.Upstream, k.OfSpectrum, k.OfVariance, k.OfMixing},
			Fixed:   []int{I, R}, Sizes: []int{B, F, N}, Scalars: []float64{kernels.MaxSignalToNoise},
		}, true
	case kernels.MixingUpdate:
		return Call{
			Body: "mixing_update", Tasks: B * Spans(F), Lanes: span, Work: R*R + 2*R, Table: flags(k.Free),
			Buffers: buffers{k.Cross, k.Gram, k.Noise, k.Mixing, k.Spread, k.Coupling, k.Terms},
			Fixed:   []int{I, R}, Sizes: []int{F}, Scalars: []float64{precision.Ridge(), tiny},
		}, true
	case kernels.InstantMixingUpdate:
		return Call{
			Body: "instant_mixing_update", Tasks: B, Lanes: F, Work: 2*R*R + 3*R, Table: flags(k.Free),
			Buffers: buffers{k.Cross, k.Gram, k.Noise, k.Mixing, k.Spread, k.Terms},
			Fixed:   []int{I, R}, Sizes: []int{F, Flag(k.Unweighted)}, Scalars: []float64{precision.Ridge(), tiny},
		}, true
	case kernels.NMFVariance:
		return Call{
			Body: "nmf_variance", Tasks: batch * Blocks(F, varianceRows), Lanes: N,
			Buffers: buffers{k.W, k.HarmonicW, k.H, k.HarmonicH, k.Power, k.Variance, k.Terms},
			Fixed:   []int{Flag(k.HarmonicW != nil), K}, Sizes: []int{F, N}, Scalars: []float64{k.Count, tiny},
		}, true
	case kernels.MultiplicativeUpdate:
		return Call{
			Body: "multiplicative_update", Tasks: batch * Spans(M), Lanes: span,
			Buffers: buffers{k.Numerator, k.Denominator, k.Factor}, Sizes: []int{Flag(k.Root), M}, Scalars: []float64{k.Count, k.Penalty, least},
		}, true
	case kernels.GIGUpdate:
		return Call{
			Body: "gig_update", Tasks: batch * K, Lanes: M,
			Buffers: buffers{k.Numerator, k.Denominator, k.Harmonic, k.Mean, k.Terms},
			Sizes:   []int{K, M}, Scalars: []float64{k.Count, k.LeastZ, least},
		}, true
	case kernels.Balance:
		return Call{
			Body: "balance", Tasks: batch * K, Lanes: max(F, N),
			Buffers: buffers{k.W, k.HarmonicW, k.H, k.HarmonicH}, Sizes: []int{Flag(k.ByColumn), K, F, N}, Scalars: []float64{least},
		}, true
	case kernels.Covariance:
		return Call{
			Body: "covariance", Tasks: J * B * F, Lanes: N, Work: 2*I*I + 2*I,
			Buffers: buffers{k.Spectrum, k.Masks, k.Scatter}, Fixed: []int{I}, Sizes: []int{B, F, N},
		}, true
	case kernels.Directions:
		return Call{
			Body: "directions", Tasks: B * F, Lanes: N, Work: 2 * M,
			Buffers: buffers{k.Spectrum, k.Transform, k.Directions, k.Power},
			Fixed:   []int{I, M}, Sizes: []int{F, N}, Scalars: []float64{tiny},
		}, true
	case kernels.ClusterShapes:
		return Call{
			Body: "cluster_shapes", Tasks: batch * Spans(F), Lanes: span, Work: I*I + 2*I,
			Buffers: buffers{k.Scatter, k.Shapes}, Fixed: []int{I}, Sizes: []int{F}, Scalars: []float64{kernels.ClusterRidge, tiny},
		}, true
	case kernels.ClusterPosterior:
		return Call{
			Body: "cluster_posterior", Tasks: B * F, Lanes: N, Work: (2*J+1)*I*I + 2*I + 4*J,
			Buffers: buffers{k.Directions, k.Shapes, k.Activity, k.Mass, k.Masks, k.Scatter, k.Terms},
			Fixed:   []int{I, J}, Sizes: []int{B, s['G'], F, N}, Scalars: []float64{kernels.ClusterFloor},
		}, true
	case kernels.Shares:
		return Call{
			Body: "shares", Tasks: B * F, Lanes: N, Buffers: buffers{k.Images, k.Masks}, Sizes: []int{I, J, B, F, N}, Scalars: []float64{tiny},
		}, true
	case kernels.Mask:
		return Call{
			Body: "mask", Tasks: B * F, Lanes: N, Buffers: buffers{k.Spectrum, k.Weights, k.Images, k.Magnitudes},
			Sizes: []int{I, J, B, F, N}, Scalars: []float64{k.Leak, tiny},
		}, true
	case kernels.Elementwise:
		return Call{
			Body: "elementwise", Tasks: batch * Spans(M), Lanes: span, Buffers: buffers{k.A, k.B, k.Out},
			Sizes: []int{int(k.Operation), M}, Scalars: []float64{k.Share, k.Shift, tiny},
		}, true
	case kernels.Spectrogram:
		return Call{Body: "spectrogram", Tasks: B * F, Lanes: N, Buffers: buffers{k.Spectrum, k.Power}, Sizes: []int{I, F, N}}, true
	case kernels.Filter:
		return Call{
			Body: "filter", Tasks: batch * Spans(N), Lanes: span, Buffers: buffers{k.In, k.Taps, k.Out}, Sizes: []int{Flag(k.Add), s['T'], k.Lead, N},
		}, true
	case kernels.UnitUpdate:
		return Call{
			Body: "unit_update", Tasks: batch, Lanes: M, Buffers: buffers{k.Numerator, k.Denominator, k.Factor},
			Sizes: []int{Flag(k.Constrained), M}, Scalars: []float64{least},
		}, true
	case kernels.LogGains:
		return Call{
			Body: "log_gains", Tasks: batch * Spans(N), Lanes: span, Buffers: buffers{k.Gains, k.Logs},
			Sizes: []int{s['D'], N}, Scalars: []float64{kernels.GainFloor, tiny},
		}, true
	case kernels.GaussianPosterior:
		return Call{
			Body: "gaussian_posterior", Tasks: batch * Spans(N), Lanes: span,
			Buffers: buffers{k.Means, k.Precisions, k.Offsets, k.Data, k.Responsibilities, k.Likelihood}, Sizes: []int{s['G'], s['D'], N},
		}, true
	case kernels.GainPenalty:
		return Call{
			Body: "gain_penalty", Tasks: batch * Spans(N), Lanes: span, Work: Flag(k.Penalty == kernels.ExactMMSE) * (s['G'] + s['D']),
			Buffers: buffers{k.Means, k.Precisions, k.Shrinkage, k.Data, k.Responsibilities, k.Likelihood, k.Gains, k.Numerator, k.Denominator, k.Costs},
			Fixed:   []int{int(k.Penalty)}, Sizes: []int{s['G'], s['D'], N}, Scalars: []float64{k.Strength, tiny},
		}, true
	case kernels.DiagonalStatistics:
		return Call{
			Body: "diagonal_statistics", Tasks: B * F, Lanes: N, Work: 2*J*I + Flag(k.Scatter != nil)*I*(I*I+3*diagonalHeld),
			Buffers: buffers{
				k.Spectrum, k.Demixing, k.Noise, k.Gains, k.Variance,
				k.Numerator, k.Denominator, k.GainNumerator, k.GainDenominator, k.Scatter, k.Terms,
			},
			Fixed: []int{I, J}, Sizes: []int{B, F, N}, Scalars: []float64{tiny},
		}, true
	case kernels.DemixingUpdate:
		return Call{
			Body: "demixing_update", Tasks: B * Spans(F), Lanes: span, Work: 4*I*I + 2*I,
			Buffers: buffers{k.Scatter, k.Demixing, k.Volume}, Fixed: []int{I}, Sizes: []int{B, F}, Scalars: []float64{k.Frames, tiny},
		}, true
	case kernels.Stress:
		return Call{Body: "stress", Tasks: batch, Lanes: M, Buffers: buffers{k.In, k.Out}, Sizes: []int{k.Rounds, M}}, true
	case kernels.Schedule:
		return Call{
			Body: "schedule", Tasks: batch * Spans(M), Lanes: span,
			Buffers: buffers{k.Base, k.Gains, k.Out}, Sizes: []int{M},
		}, true
	case kernels.Record:
		return Call{
			Body: "record", Tasks: B, Lanes: M, Buffers: buffers{k.Terms, k.History}, Sizes: []int{batch, B, M, s['S']},
		}, true
	}
	if c, planned := planFeatures(k, s, precision); planned {
		return c, true
	}
	return planStateSpace(k, s, serialLanes)
}

func mixtureCall(body string, m kernels.Mixture, s kernels.Sizes, results ...*kernels.Buffer) Call {
	E, R := s['I']+s['V'], s['R']
	return Call{
		Body: body, Tasks: s['B'] * s['F'], Lanes: s['N'], Work: E*E + 5*E + 3*R + 2*R*E, Table: owners(m.Ranks),
		Buffers: append(buffers{m.Spectrum, m.Mixing, m.Spread, m.Coupling, m.Noise, m.Variance}, results...),
		Fixed:   []int{s['V'], s['I'], R}, Sizes: []int{s['B'], s['F'], s['N']}, Scalars: []float64{kernels.MaxSignalToNoise},
	}
}

// owners gives each column the number of its group.
func owners(columns []int) (table []int32) {
	for j, count := range columns {
		for range count {
			table = append(table, int32(j))
		}
	}
	return table
}

func flags(conditions []bool) (table []int32) {
	for _, condition := range conditions {
		table = append(table, int32(Flag(condition)))
	}
	return table
}

// ProductsKind is the value that selects the arithmetic of NMFProducts in nmf.h.
func ProductsKind(k kernels.NMFProducts) int {
	if k.HarmonicW != nil {
		return variational
	}
	return int(k.Divergence)
}

// FFTTables returns the table and the constants that fft.h needs for a real transform of even length.
func FFTTables(length int) (radices []int32, twiddles []float64) {
	rest := length / 2
	if bits.TrailingZeros(uint(rest))%2 == 1 && rest%8 == 0 {
		radices, rest = []int32{8}, rest/8
	}
	for ; rest%4 == 0; rest /= 4 {
		radices = append(radices, 4)
	}
	for radix := 2; rest > 1; radix++ {
		for ; rest%radix == 0; rest /= radix {
			radices = append(radices, int32(radix))
		}
	}
	for k := range length {
		sin, cos := math.Sincos(-2 * math.Pi * float64(k) / float64(length))
		twiddles = append(twiddles, cos, sin)
	}
	return append(radices, 0), twiddles
}

// LappedConstants returns the constants that follow those of FFTTables for kernels.Lapped.
func LappedConstants(length int, offset float64) (turns []float64) {
	for k := range length {
		angle := float64(k)
		if k >= length/2 {
			angle = float64(2*(k-length/2)+1) * offset
		}
		sin, cos := math.Sincos(-math.Pi * angle / float64(length))
		turns = append(turns, cos, sin)
	}
	return turns
}

// TableBytes is the table as a body reads it.
func (c Call) TableBytes() []byte { return bytesOf(c.Table) }

// ConstantBytes is the constants as a body of this precision reads them.
func (c Call) ConstantBytes(precision kernels.Precision) []byte {
	if precision == kernels.Float64 {
		return bytesOf(c.Constants)
	}
	narrow := make([]float32, len(c.Constants))
	for i, v := range c.Constants {
		narrow[i] = float32(v)
	}
	return bytesOf(narrow)
}

func bytesOf[T int32 | float32 | float64](v []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(T(0))))
}
