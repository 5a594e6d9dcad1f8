package bodies

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"reflect"
	"strconv"
	"sync"

	"github.com/unbraid/unbraid/kernels"
)

// A scope gives values to the names of a plan, as doc.go describes. It keeps an error for a name or a formula that
// it does not understand.
type scope struct {
	formulas map[string]string
	sizes    kernels.Sizes // nil where no size is known
	values   map[string]float64
	kernel   reflect.Value
	err      error
}

// trees holds the formulas that have been parsed, by their text.
var trees sync.Map

func parse(formula string) (ast.Expr, error) {
	if tree, found := trees.Load(formula); found {
		return tree.(ast.Expr), nil
	}
	tree, err := parser.ParseExpr(formula)
	if err == nil {
		trees.Store(formula, tree)
	}
	return tree, err
}

func (s *scope) value(name string) float64 {
	if formula, found := s.formulas[name]; found {
		tree, err := parse(formula)
		if err != nil {
			return s.fail("%s = %s: %w", name, formula, err)
		}
		return s.evaluate(tree)
	}
	if len(name) == 1 && token.IsExported(name) && s.sizes != nil {
		return float64(s.sizes[rune(name[0])]) // which is zero for the axis of an absent buffer
	}
	if v, found := s.values[name]; found {
		return v
	}
	if v, found := embedded().defines[name]; found {
		return float64(v)
	}
	field := fieldOf(s.kernel, name)
	switch field.Kind() {
	case reflect.Float64:
		return field.Float()
	case reflect.Int:
		return float64(field.Int())
	case reflect.Bool, reflect.Pointer:
		return float64(Flag(!field.IsZero()))
	}
	return s.fail("nothing gives a value to %s", name)
}

// fields holds the index of each field that has been looked for, or nil, by fieldKey.
var fields sync.Map

type fieldKey struct {
	kernel reflect.Type
	name   string
}

// fieldOf finds a kernel's field whatever the name's case, or returns the zero Value.
func fieldOf(kernel reflect.Value, name string) reflect.Value {
	key := fieldKey{kernel.Type(), name}
	index, known := fields.Load(key)
	if !known {
		field, _ := key.kernel.FieldByNameFunc(func(field string) bool { return fold(field) == fold(name) })
		index = field.Index
		fields.Store(key, index)
	}
	if index.([]int) == nil {
		return reflect.Value{}
	}
	return kernel.FieldByIndex(index.([]int))
}

func (s *scope) evaluate(tree ast.Expr) float64 {
	switch e := tree.(type) {
	case *ast.Ident:
		return s.value(e.Name)
	case *ast.ParenExpr:
		return s.evaluate(e.X)
	case *ast.BasicLit:
		if v, err := strconv.ParseFloat(e.Value, 64); err == nil {
			return v
		}
	case *ast.BinaryExpr:
		return s.apply(e.Op.String(), s.evaluate(e.X), s.evaluate(e.Y))
	case *ast.CallExpr:
		if len(e.Args) == 2 {
			return s.apply(fmt.Sprint(e.Fun), s.evaluate(e.Args[0]), s.evaluate(e.Args[1]))
		}
	}
	return s.fail("a formula is not understood from its column %d on", tree.Pos())
}

func (s *scope) apply(operation string, a, b float64) float64 {
	switch operation {
	case "+":
		return a + b
	case "-":
		return a - b
	case "*":
		return a * b
	case "/":
		return math.Trunc(a / b)
	case "blocks":
		return math.Ceil(a / b)
	case "max":
		return max(a, b)
	}
	return s.fail("a formula cannot have %s", operation)
}

func (s *scope) fail(format string, args ...any) float64 {
	s.err = fmt.Errorf(format, args...)
	return 0
}
