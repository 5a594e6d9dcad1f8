package kernels

// These kernels find a recording's noise floor, and the bins that lie at it. They judge by G windows of Step
// frequencies, as [WindowSums] makes them, whose mean power is steady enough for that.

// NoiseFloor finds the level of each window's quietest moments. A frame's level is its sum over the window's number of
// frequencies. Of the M frames whose level is at least Silence times the mean, the floor is the level that has
// ⌊M/Quantiles⌋ others below it.
type NoiseFloor struct {
	Sums            *Buffer // of the power, [1 G N]
	Step, Quantiles int
	Silence         float64 // under one
	Floor           *Buffer // of each frequency's window, [1 F], written
	Ratios          *Buffer // each level over the floor plus the square of Least, [1 G N], written; may be nil
}

func (k NoiseFloor) signature() signature {
	return signature{
		operands: []Operand{in("Sums", k.Sums, "1GN"), out("Floor", k.Floor, "1F"), out("Ratios", k.Ratios, "1GN").orNil()},
		check: func(s Sizes) error {
			return require(windowsFit(s, k.Step) && k.Quantiles > 1 && k.Silence < 1, "its settings are out of range")
		},
		flops: func(s Sizes) int { return 16 * k.Sums.precision.Bytes() * s.of("GN") },
	}
}

// Hush clears the bins that are at the floor. Those are a window's in a frame where its ratio is under
// min(OverFloor, FaintWindow·its mean), and all of a frame where the windows' mean ratio is under
// min(OverFloor, FaintFrame·its mean). The means are over the frames, so a steady sound is kept.
type Hush struct {
	Ratios                             *Buffer // of [NoiseFloor], [1 G N]
	Totals                             *Buffer // their sum over the windows, [1 1 N]
	Step                               int
	OverFloor, FaintWindow, FaintFrame float64
	Bins                               *Buffer // [… F N], updated
}

func (k Hush) signature() signature {
	return signature{
		operands: []Operand{in("Ratios", k.Ratios, "1GN"), in("Totals", k.Totals, "11N"), inOut("Bins", k.Bins, "*FN")},
		check:    func(s Sizes) error { return require(windowsFit(s, k.Step), "its windows do not fit the frequencies") },
		flops:    func(s Sizes) int { return s.of("*FN") },
	}
}
