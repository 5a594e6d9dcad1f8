package bodies

import (
	"reflect"
	"strings"
	"testing"

	"github.com/unbraid/unbraid/kernels"
)

func TestAHeaderGivesItsBodiesWithTheirPlans(t *testing.T) {
	c := catalogue{bodies: map[string]body{}, defines: map[string]int{}}
	c.read("twice.h", `#define ROWS 4 /* per task */

/* A formula that is no plan:
 *   det = a b
 */

/* A task is a row.
 *   tasks = batch * ROWS
 *   variants: 2 3
 */
INLINE void twice_over(group g, idx task, IN in,
                       OUT out, FIXED I, idx M, scalar tiny) {}
`)
	want := body{
		name:       "twice_over",
		header:     "twice.h",
		parameters: map[string][]string{"IN": {"in", "out"}, "FIXED": {"I"}, "idx": {"M"}, "scalar": {"tiny"}},
		plan:       map[string]string{"tasks": "batch * ROWS", "variants": "2 3"},
	}
	if got := c.bodies[fold("TwiceOver")]; !reflect.DeepEqual(got, want) || c.defines["ROWS"] != 4 {
		t.Errorf("got %+v and %v", got, c.defines)
	}
}

func evaluate(formula string) (float64, error) {
	s := scope{
		formulas: map[string]string{"result": formula, "area": "F * N"},
		sizes:    kernels.Sizes{'F': 3, 'N': 130},
		values:   map[string]float64{"tiny": 0.25},
		kernel:   reflect.ValueOf(kernels.Filter{In: kernels.Placeholder("in", 1), Lead: -2, Add: true}),
	}
	result := s.value("result")
	return result, s.err
}

func TestFormulasGiveTheirValues(t *testing.T) {
	for formula, want := range map[string]float64{
		"area - 2 * (F + 1)": 382,
		"blocks(N, PADDING)": 9,
		"N / PADDING":        8,
		"max(F, V) + tiny":   3.25,
		"lead":               -2,
		"add + In + Out":     2,
	} {
		if got, err := evaluate(formula); got != want || err != nil {
			t.Errorf("%s is %v (%v), want %v", formula, got, err, want)
		}
	}
}

func TestAFaultyFormulaIsAnError(t *testing.T) {
	for formula, words := range map[string]string{
		"2 F":       "result = 2 F",
		"F * depth": "a value to depth",
		"F % 2":     "cannot have %",
		"min(F, N)": "cannot have min",
		"1 + F[0]":  "column 5",
	} {
		if _, err := evaluate(formula); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want %q", formula, err, words)
		}
	}
}
