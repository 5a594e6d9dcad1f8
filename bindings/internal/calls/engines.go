package calls

import (
	"github.com/unbraid/unbraid/bindings/internal/strided"
	"github.com/unbraid/unbraid/internal/app/arrays"
)

// OpenEngine takes the options of where to compute. The caller closes the engine.
func OpenEngine(options string) (*strided.Engine, error) {
	a := &arrays.Set{}
	settings := decodeWithEngine(options, a)
	if a.Err != nil {
		return nil, a.Err
	}
	return strided.Open(settings)
}
