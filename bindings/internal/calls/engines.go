package calls

import (
	"github.com/unbraid/unbraid/bindings/internal/strided"
	"github.com/unbraid/unbraid/internal/app/arrays"
	"github.com/unbraid/unbraid/internal/app/option"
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

// SettingsOf decodes those of an operation.
func SettingsOf(text string) (s strided.Settings, err error) {
	if text == "" {
		return s, nil
	}
	a := &arrays.Set{}
	option.Decode(text, a,
		named("taps", &s.Taps), named("delay", &s.Delay), named("reference", &s.Reference), named("loading", &s.Loading))
	return s, a.Err
}
