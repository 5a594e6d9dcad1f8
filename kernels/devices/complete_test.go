package devices

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"testing"

	"github.com/unbraid/unbraid/internal/kernels/conformance"
	"github.com/unbraid/unbraid/kernels"
)

// declaredKernels lists the types of package kernels that have the method of its interface Kernel.
func declaredKernels(t *testing.T) (names []string) {
	paths, err := filepath.Glob("../*.go")
	must(t, err)
	for _, path := range paths {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		must(t, err)
		for _, declaration := range file.Decls {
			f, ok := declaration.(*ast.FuncDecl)
			if ok && f.Recv != nil && f.Name.Name == "signature" && f.Type.Params.NumFields() == 0 {
				names = append(names, types.ExprString(f.Recv.List[0].Type))
			}
		}
	}
	return names
}

// A kernel is listed nowhere, so this is what notices that one of its parts is missing. The errors of the backends say
// what to add.
func TestEveryKernelHasCasesATwinAndABody(t *testing.T) {
	firstCase := map[string]conformance.Case{}
	for _, c := range slices.Backward(conformance.Cases()) {
		firstCase[c.Kind()] = c
	}
	declared := declaredKernels(t)
	if len(declared) < len(firstCase) {
		t.Errorf("only %d kernels were found, and %d have cases", len(declared), len(firstCase))
	}
	withTwins := open(t, Options{Backend: "go"})
	withBodies := open(t, Options{}) // simd, wherever there is a C compiler
	for _, kernel := range declared {
		c, found := firstCase[kernel]
		if !found {
			t.Errorf("kernels.%s has no cases: add a file to internal/kernels/conformance that gives some to check", kernel)
			continue
		}
		for _, device := range []kernels.Device{withTwins, withBodies} {
			if _, err := c.Run(t.Context(), device); err != nil {
				t.Errorf("on %s: %v", device.Info().Backend, err)
			}
		}
	}
}
