// Package calls is all of the C ABI but the pointers. It runs a task of the table by name, on named arrays with options
// in JSON, and has the few further calls that only programs need. docs/c.md lists those.
package calls

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/unbraid/unbraid/internal/app/arrays"
	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/option"
	"github.com/unbraid/unbraid/internal/app/task"
	"github.com/unbraid/unbraid/internal/leaf/fault"
)

// A call is one that is no task. Its record is returned as JSON.
type call func(ctx context.Context, options string, a *arrays.Set) (record any, err error)

var calls = map[string]call{
	"about": about, "read": read, "write": write, "corpus": listCorpus,
	"describe": describe, "statistics": statistics, "update": update,
	"factorise": factorise, "wiener": wienerFilter, "gig": gigMoments, "tilted": tiltedMoments,
	"stft": analyse, "inverse_stft": synthesise,
	"fit_open": openFit, "fit_step": onFit(stepFit), "fit_sources": onFit(sourcesOfFit),
	"fit_state": onFit(stateOfFit), "fit_close": onFit(closeFit),
}

func init() {
	for _, t := range task.Table {
		calls[t.LibraryName()] = t.RunOnArrays
	}
}

// Run returns the results, of which the first is the record.
func Run(ctx context.Context, name, options string, inputs []arrays.Array) ([]arrays.Array, error) {
	if calls[name] == nil {
		return nil, fault.Optionf("unknown task %q: use %s", name, strings.Join(slices.Sorted(maps.Keys(calls)), ", "))
	}
	a := &arrays.Set{Inputs: inputs}
	record, err := calls[name](ctx, options, a)
	if err := cmp.Or(ctx.Err(), a.Err, err); err != nil {
		return nil, err
	}
	text, err := json.Marshal(record)
	return append([]arrays.Array{{Name: "record", Data: text, Shape: []int{len(text)}}}, a.Outputs...), err
}

// named declares an option of a call.
func named(name string, value any) option.Option { return option.Option{Name: name, Value: value} }

// decodeWithEngine also takes the options of where to compute.
func decodeWithEngine(text string, a *arrays.Set, options ...option.Option) (e engine.Engine) {
	option.Decode(text, a, append(options, task.EngineOptions(&e)...)...)
	return e
}
