package conformance

import (
	"context"
	"fmt"

	"github.com/unbraid/unbraid/internal/kernels/sequence"
	"github.com/unbraid/unbraid/kernels"
)

// The chains have a last band of three frequencies, which leaves most of a GPU's teams without a task.
func init() {
	chains = family(modelChains).at("B=1 I=2 J=3 R=3 K=3 F=35 G=2 N=21 S=3")
}

// modelChains are those of the models' iterations, whose kernels each read what earlier ones wrote.
func modelChains(g *group) {
	g.show("I J K F N")
	g.add(ChainKind+"/variational", variationalChain)
	g.add(ChainKind+"/diagonal", diagonalChain)
	g.add(ChainKind+"/clusters", func(b *builder) kernels.Kernel {
		scatter, shapes := b.hermitian("JBIIF"), b.result("JBIIF")
		b.earlier = []kernels.Kernel{kernels.ClusterShapes{Scatter: scatter, Shapes: shapes}}
		return kernels.ClusterPosterior{
			Directions: b.spectrum(), Shapes: shapes, Mass: b.between("JBF", 1, 10), Masks: b.result("JBFN"), Scatter: scatter,
		}
	})
}

func variationalChain(b *builder) kernels.Kernel {
	mixture := b.mixture(factorised, []int{1, 1, 1})
	posterior := kernels.Posterior{
		Mixture: mixture, Power: b.result("JBFN"), Cross: b.result("BRI2F"), Gram: b.result("BRRF"), Terms: b.result("BF"),
	}
	factors := kernels.Factors{
		W: b.between("JKF", 0.1, 2), HarmonicW: b.between("JKF", 0.1, 1),
		H: b.between("JKN", 0.1, 2), HarmonicH: b.between("JKN", 0.1, 1),
	}
	sums := kernels.NMFProducts{
		Factors: factors, Data: posterior.Power, Numerator: b.result("JKF"), Denominator: b.result("JKF"),
	}
	b.earlier = []kernels.Kernel{
		kernels.Schedule{Base: b.between("BF", 0.1, 1), Gains: b.between("S", 0.5, 1), Out: mixture.Noise},
		posterior,
		kernels.MixingUpdate{Terms: b.result("BF"), MixingStep: kernels.MixingStep{
			Cross: posterior.Cross, Gram: posterior.Gram, Noise: mixture.Noise, Free: []bool{true, true, true},
			Mixing: mixture.Mixing, Spread: mixture.Spread,
		}},
		sums,
		kernels.GIGUpdate{
			Numerator: sums.Numerator, Denominator: sums.Denominator, Count: 1, LeastZ: 0.01,
			Mean: factors.W, Harmonic: factors.HarmonicW, Terms: b.result("JF"), ByColumn: true,
		},
	}
	sums.Side, sums.InBands = kernels.SideH, true
	sums.Numerator, sums.Denominator = b.result("JKGN"), b.result("JKGN")
	return sums
}

func diagonalChain(b *builder) kernels.Kernel {
	factors := kernels.Factors{W: b.between("JKF", 0.1, 2), H: b.between("JKN", 0.1, 2)}
	model := kernels.Diagonal{Variance: b.result("JBFN"), Gains: b.between("BJI", 0.1, 1)}
	gradient := kernels.DiagonalGradient{
		Diagonal: model, Power: b.result("BIFN"), Above: b.result("JBFN"), Below: b.result("JBFN"),
	}
	sums := kernels.FactorSums{
		Other: factors.H, Above: gradient.Above, Below: gradient.Below,
		Numerator: b.result("JKF"), Denominator: b.result("JKF"),
	}
	b.earlier = []kernels.Kernel{
		kernels.NMFVariance{Factors: factors, Variance: model.Variance},
		kernels.SourceSteering{
			Diagonal: model, Noise: b.between("BF", 0.01, 0.1), Volume: b.normal("BF"), Power: gradient.Power,
			Demixed: kernels.Demixed{Bins: b.spectrum(), Demixing: b.normal("BI2FI")},
		},
		gradient,
		sums,
		kernels.MultiplicativeUpdate{Numerator: sums.Numerator, Denominator: sums.Denominator, Count: 1, Factor: factors.W},
		kernels.FactorSums{
			Side: kernels.SideH, Other: factors.W, Above: gradient.Above, Below: gradient.Below,
			Numerator: b.result("JKGN"), Denominator: b.result("JKGN"),
		},
	}
	return kernels.DiagonalGains{
		Diagonal: model, Power: gradient.Power,
		Numerator: b.result("BJGI"), Denominator: b.result("BJGI"), Terms: b.result("BG"),
	}
}

// prepareChain gives the instance the operands of all its kernels, and one launch where the device can chain them.
func (in *Instance) prepareChain(ctx context.Context, device kernels.Device) (err error) {
	for i, k := range in.builder.earlier {
		d, err := kernels.Describe(k)
		if err != nil {
			return err
		}
		for _, o := range d.Operands {
			o.Name = fmt.Sprintf("%s of kernel %d", o.Name, i+1)
			in.Description.Operands = append(in.Description.Operands, o)
		}
	}
	chain := kernels.Chain{Kernels: append(in.builder.earlier, in.Kernel)}
	in.Launch, _, err = sequence.Prepare(ctx, device, chain)
	return err
}
