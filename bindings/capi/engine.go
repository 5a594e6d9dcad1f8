package main

// #include "unbraid.h"
import "C"

import (
	"errors"
	"sync"
	"unsafe"

	"github.com/unbraid/unbraid/bindings/internal/calls"
	"github.com/unbraid/unbraid/bindings/internal/strided"
	"github.com/unbraid/unbraid/internal/leaf/fault"
)

var engines sync.Map // of *strided.Engine, by C.unbraid_engine

var viewTypes = map[C.int32_t]strided.Type{
	C.UNBRAID_FLOAT32:    {},
	C.UNBRAID_FLOAT64:    {Wide: true},
	C.UNBRAID_COMPLEX64:  {Complex: true},
	C.UNBRAID_COMPLEX128: {Wide: true, Complex: true},
}

func stridedArray(from *C.unbraid_view, number int) (strided.Array, error) {
	kind, known := viewTypes[from._type]
	if !known || from.data == nil || from.axes < 1 || int(from.axes) > len(from.shape) {
		return strided.Array{}, fault.Optionf("view %d has no data, an unknown type or no proper shape", number)
	}
	numbers := make([]int, 2*from.axes)
	a := strided.Array{Data: from.data, Type: kind, Shape: numbers[:from.axes], Strides: numbers[from.axes:]}
	for k := range a.Shape {
		a.Shape[k], a.Strides[k] = int(from.shape[k]), int(from.strides[k])
	}
	return a, nil
}

//export goEngineOpen
func goEngineOpen(options *C.char, handle *C.unbraid_engine, failure *C.unbraid_error) C.int32_t {
	return guarded(failure, func() error {
		if handle == nil {
			return errors.New("the engine is NULL")
		}
		*handle = 0
		engine, err := calls.OpenEngine(C.GoString(options))
		if err == nil {
			*handle = C.unbraid_engine(lastHandle.Add(1))
			engines.Store(*handle, engine)
		}
		return err
	})
}

//export goEngineApply
func goEngineApply(
	handle C.unbraid_engine, operation, settings *C.char, views *C.unbraid_view, count C.size_t,
	failure *C.unbraid_error,
) C.int32_t {
	return guarded(failure, func() error {
		const mostViews = 64
		engine, isOpen := engines.Load(handle)
		if !isOpen {
			return errors.New("the engine is closed, or was never opened")
		}
		if views == nil || count > mostViews {
			return errors.New("the views are NULL, or more than any operation takes")
		}
		decoded, err := calls.SettingsOf(C.GoString(settings))
		if err != nil {
			return err
		}
		arrays := make([]strided.Array, count)
		for k := range arrays {
			if arrays[k], err = stridedArray(&unsafe.Slice(views, count)[k], k); err != nil {
				return err
			}
		}
		return engine.(*strided.Engine).Apply(C.GoString(operation), decoded, arrays)
	})
}

//export goEngineClose
func goEngineClose(handle C.unbraid_engine) {
	if engine, isOpen := engines.LoadAndDelete(handle); isOpen {
		guarded(nil, engine.(*strided.Engine).Close)
	}
}
