package restore

import (
	"cmp"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/way"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/models/gtf"
)

// Options are those that every restoration has. Package task declares them, with their meanings.
type Options struct {
	Method                 string
	Components, Iterations int
	Subbands               int    // for the method gtf
	Inference              string // likewise
	Seed                   uint64
	engine.Engine
	Progress func(done float64)
}

// restorer takes the best method unless another is named.
func (o Options) restorer(best string) *Restorer {
	return &Restorer{Name: way.MethodOr(o.Method, best), Engine: o.Engine, Progress: o.Progress}
}

// refuseGTF is for the other methods.
func (o Options) refuseGTF() error {
	given := fault.Given{"subbands": o.Subbands != 0, "an inference": o.Inference != ""}
	return fault.Refuse("methods other than gtf", given)
}

// A gtfMethod fits a model to each channel of a block, and infers that under it.
type gtfMethod struct {
	fit   gtf.FitOptions
	infer gtf.Options
}

func (o Options) gtf() (gtfMethod, error) {
	g := gtfMethod{
		fit:   gtf.FitOptions{Subbands: o.Subbands, Modulators: o.Components, Seed: o.Seed},
		infer: gtf.Options{Method: gtf.Method(o.Inference), Sweeps: o.Iterations},
	}
	return g, fault.Option(cmp.Or(g.fit.Check(), g.infer.Check()))
}
