package unbraid

import (
	"fmt"
	"reflect"
	"sync"

	"github.com/unbraid/unbraid/internal/app/trained"
)

// convert copies between a struct of this package and its counterpart in the application, which has the same fields
// under the same names, and perhaps more. The two are kept apart so that the application can change while this API
// stays. A field here that lacks its counterpart is a bug, and panics in any test of its call.
//
// Values of equal types are shared, not copied, so samples never are.
func convert[To any](from any) (to To) {
	assign(reflect.ValueOf(&to).Elem(), reflect.ValueOf(from))
	return to
}

func assign(to, from reflect.Value) {
	switch m := from.Interface().(type) {
	case *Model:
		from = reflect.ValueOf(m.inner())
	case *trained.Model:
		from = reflect.ValueOf(modelOf(m))
	}
	switch {
	case from.Type().AssignableTo(to.Type()):
		to.Set(from)
	case from.IsZero():
	case to.Kind() == reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		assign(to.Elem(), from.Elem())
	case to.Kind() == reflect.Slice:
		to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
		for k := range from.Len() {
			assign(to.Index(k), from.Index(k))
		}
	default:
		assignFields(to, from)
	}
}

func assignFields(to, from reflect.Value) {
	for _, pair := range fieldPairs(to.Type(), from.Type()) {
		assign(to.FieldByIndex(pair.target), from.FieldByIndex(pair.source))
	}
}

// A fieldPair has the indices of one name in two structs.
type fieldPair struct{ target, source []int }

// knownPairs keeps the results of fieldPairs, since a search by name would take a tenth of a short call.
var knownPairs sync.Map

// fieldPairs goes by the struct that is this package's. Embedding makes no difference.
func fieldPairs(to, from reflect.Type) (pairs []fieldPair) {
	key := [2]reflect.Type{to, from}
	if known, found := knownPairs.Load(key); found {
		return known.([]fieldPair)
	}
	own := from
	if to.PkgPath() == reflect.TypeFor[Audio]().PkgPath() {
		own = to
	}
	for _, field := range reflect.VisibleFields(own) {
		if field.Anonymous {
			continue
		}
		target, inTarget := to.FieldByName(field.Name)
		source, inSource := from.FieldByName(field.Name)
		if !inTarget || !inSource {
			panic(fmt.Sprintf("only one of %v and %v has the field %s", from, to, field.Name))
		}
		pairs = append(pairs, fieldPair{target.Index, source.Index})
	}
	knownPairs.Store(key, pairs)
	return pairs
}
