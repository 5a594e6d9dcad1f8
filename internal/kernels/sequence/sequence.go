// Package sequence runs a chain's kernels on any device.
package sequence

import (
	"context"
	"errors"

	"github.com/unbraid/unbraid/kernels"
)

// Prepare returns one launch for the chain if the device can join its kernels, and otherwise one that runs them in
// turn.
func Prepare(ctx context.Context, device kernels.Device, chain kernels.Chain) (_ kernels.Launch, joined bool, _ error) {
	if chainer, chains := device.(kernels.Chainer); chains && len(chain.Kernels) > 1 {
		launch, err := chainer.PrepareChain(ctx, chain)
		if !errors.Is(err, errors.ErrUnsupported) {
			return launch, true, err
		}
	}
	var launches sequence
	for _, k := range chain.Kernels {
		launch, err := device.Prepare(ctx, k)
		if err != nil {
			launches.Free()
			return nil, false, err
		}
		launches = append(launches, launch)
	}
	return launches, false, nil
}

// A sequence is launches that run one after another.
type sequence []kernels.Launch

func (s sequence) Run(ctx context.Context, step int) error {
	for _, launch := range s {
		if err := launch.Run(ctx, step); err != nil {
			return err
		}
	}
	return nil
}

func (s sequence) Free() {
	for _, launch := range s {
		launch.Free()
	}
}
