package conformance

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/unbraid/unbraid/kernels"
)

var checks, chains, benchmarks []Case

// Cases are small, with sizes that leave tails in every vector, tile and work-group, and that reach each
// specialisation and each general path. An OpenCL driver compiles a program for each number of channels, columns
// or components, so a new one of those goes only to the kernels that it matters to.
func Cases() []Case { return slices.Clone(checks) }

// All is Cases, and then those of chains.
func All() []Case { return slices.Concat(checks, chains) }

// Benchmarks have the sizes of ten seconds at 16 kHz with a window of 2048.
func Benchmarks() []Case { return slices.Clone(benchmarks) }

// A family adds the cases of some related kernels to a group.
type family func(*group)

// check adds a family to Cases, at sizes such as "B=2 F=3 N=37". Given prefixes, it adds only the cases whose names
// start with one.
func check(f family, sizes string, prefixes ...string) {
	checks = append(checks, f.at(sizes, prefixes...)...)
}

// benchmark is the same for Benchmarks.
func benchmark(f family, sizes string, prefixes ...string) {
	benchmarks = append(benchmarks, f.at(sizes, prefixes...)...)
}

func (f family) at(sizes string, prefixes ...string) []Case {
	g := &group{sizes: map[string]int{}, label: strings.ReplaceAll(sizes, " ", ",")}
	for setting := range strings.FieldsSeq(sizes) {
		name, value, _ := strings.Cut(setting, "=")
		g.sizes[name] = number(value)
	}
	f(g)
	return slices.DeleteFunc(g.cases, func(c Case) bool {
		matches := func(prefix string) bool { return strings.HasPrefix(c.Name, prefix) }
		return prefixes != nil && !slices.ContainsFunc(prefixes, matches)
	})
}

// number panics on a mistake in the table.
func number(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil {
		panic(fmt.Sprintf("conformance: %q is neither a number nor one of the case's sizes", text))
	}
	return n
}

// A group is a family's cases at one set of sizes.
type group struct {
	sizes map[string]int
	label string // ends each case's name
	cases []Case
}

// show limits the label to some of the sizes, such as "F N".
func (g *group) show(names string) {
	var settings []string
	for name := range strings.FieldsSeq(names) {
		settings = append(settings, fmt.Sprint(name, "=", g.sizes[name]))
	}
	g.label = strings.Join(settings, ",")
}

// add takes a name that starts with the kernel's.
func (g *group) add(name string, build func(*builder) kernels.Kernel) {
	g.cases = append(g.cases, Case{Name: name + "/" + g.label, sizes: g.sizes, build: build})
}

// define sets the Definition of the case that was added last.
func (g *group) define(definition func(before Values) Values) {
	g.cases[len(g.cases)-1].Definition = definition
}
