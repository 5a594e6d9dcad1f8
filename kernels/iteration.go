package kernels

import "fmt"

// Schedule sets Out to Base·Gains[step], so that a setting can change between iterations with no transfer.
type Schedule struct {
	Base  *Buffer // [… M]
	Gains *Buffer // [S]
	Out   *Buffer // [… M], written
}

func (k Schedule) signature() signature {
	return signature{
		operands: []Operand{in("Base", k.Base, "*M"), in("Gains", k.Gains, "S"), out("Out", k.Out, "*M")},
		split:    'M',
		flops:    func(s Sizes) int { return s.of("*M") },
	}
}

// Record adds each problem's terms to History[b, step], so that an objective's whole curve is read back once.
type Record struct {
	Terms   *Buffer // [… B M]
	History *Buffer // [B S], updated
}

func (k Record) signature() signature {
	return signature{
		operands: []Operand{in("Terms", k.Terms, "*BM"), inOut("History", k.History, "BS")},
		flops:    func(s Sizes) int { return s.of("*BM") },
	}
}

// CheckStep returns an error if the kernel indexes by step and has no entry for this one.
func (d Description) CheckStep(step int) error {
	if steps, indexed := d.Sizes['S']; indexed && (step < 0 || step >= steps) {
		return fmt.Errorf("%s: step %d is outside its %d steps", d.Name, step, steps)
	}
	return nil
}
