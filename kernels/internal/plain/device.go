// Package plain is the "go" backend: every kernel in plain Go, written to be read. It is the specification
// of the other backends, and the CPU fallback where there is no C compiler.
//
// Buffers and matrix products are in the device's precision; the small algebra of a bin is in complex128.
package plain

import (
	"errors"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/cpu"
)

// Name is that of the backend's one device.
const Name = "portable"

// Open returns a device with so many threads; zero means one per core.
func Open(precision kernels.Precision, threads int) kernels.Device {
	info := kernels.Info{Backend: "go", Name: Name, Precision: precision, Threads: threads}
	if precision == kernels.Float64 {
		return cpu.NewDevice(info, plan[float64])
	}
	return cpu.NewDevice(info, plan[float32])
}

// A loop is a kernel as independent tasks. Worker is called once per thread, so what it allocates is that
// thread's scratch.
type loop struct {
	tasks  int
	worker func() task
}

type task func(index, step int)

func stateless(tasks int, t task) loop { return loop{tasks, func() task { return t }} }

func plan[T kernels.Real](k kernels.Kernel, d kernels.Description, workers int) ([]*cpu.Job, error) {
	l, err := loopOf[T](k, d.Sizes)
	if err != nil {
		return nil, err
	}
	tasks := make([]task, workers)
	for w := range tasks {
		tasks[w] = l.worker()
	}
	return []*cpu.Job{{Tasks: l.tasks, Run: func(worker, first, last, step int) {
		for index := first; index < last; index++ {
			tasks[worker](index, step)
		}
	}}}, nil
}

func loopOf[T kernels.Real](k kernels.Kernel, s kernels.Sizes) (loop, error) {
	switch k := k.(type) {
	case kernels.STFT:
		return stft[T](k, s), nil
	case kernels.InverseSTFT:
		return inverseSTFT[T](k, s), nil
	case kernels.Posterior:
		return posterior[T](k, s), nil
	case kernels.Wiener:
		return wiener[T](k, s), nil
	case kernels.MixingUpdate:
		return mixingUpdate[T](k, s), nil
	case kernels.NMFProducts:
		return nmfProducts[T](k, s), nil
	case kernels.NMFVariance:
		return nmfVariance[T](k, s), nil
	case kernels.MultiplicativeUpdate:
		return multiplicativeUpdate[T](k, s), nil
	case kernels.GIGUpdate:
		return gigUpdate[T](k, s), nil
	case kernels.Balance:
		return balance[T](k, s), nil
	case kernels.MatMul:
		return matMul[T](k, s), nil
	case kernels.Covariance:
		return covariance[T](k, s), nil
	case kernels.Directions:
		return directions[T](k, s), nil
	case kernels.ClusterShapes:
		return clusterShapes[T](k, s), nil
	case kernels.ClusterPosterior:
		return clusterPosterior[T](k, s), nil
	case kernels.InstantMixingUpdate:
		return instantMixingUpdate[T](k, s), nil
	case kernels.Shares:
		return shares[T](k, s), nil
	case kernels.Mask:
		return mask[T](k, s), nil
	case kernels.Elementwise:
		return elementwise[T](k, s), nil
	case kernels.DiagonalStatistics:
		return diagonalStatistics[T](k, s), nil
	case kernels.DemixingUpdate:
		return demixingUpdate[T](k, s), nil
	case kernels.Spectrogram:
		return spectrogram[T](k, s), nil
	case kernels.Filter:
		return filter[T](k, s), nil
	case kernels.UnitUpdate:
		return unitUpdate[T](k, s), nil
	case kernels.LogGains:
		return logGains[T](k, s), nil
	case kernels.GaussianPosterior:
		return gaussianPosterior[T](k, s), nil
	case kernels.GainPenalty:
		return gainPenalty[T](k, s), nil
	case kernels.KalmanFilter:
		return kalmanFilter[T](k, s), nil
	case kernels.KalmanSmoother:
		return kalmanSmoother[T](k, s), nil
	case kernels.SiteUpdate:
		return siteUpdate[T](k, s), nil
	case kernels.AssumedDensity:
		return assumedDensity[T](k, s), nil
	case kernels.Demodulation:
		return demodulation[T](k, s), nil
	case kernels.Lapped:
		return lapped[T](k, s), nil
	case kernels.LappedAdjoint:
		return lappedAdjoint[T](k, s), nil
	case kernels.BandFilter:
		return bandFilter[T](k, s), nil
	case kernels.CoefficientVariances:
		return coefficientVariances[T](k, s), nil
	case kernels.ConjugateStart:
		return conjugateStart[T](k, s), nil
	case kernels.ConjugateSums:
		return conjugateSums[T](k, s), nil
	case kernels.ConjugateStep:
		return conjugateStep[T](k, s), nil
	case kernels.Magnitudes:
		return magnitudes[T](k, s), nil
	case kernels.LogMoments:
		return logMoments[T](k, s), nil
	case kernels.UncertainScores:
		return uncertainScores[T](k, s), nil
	case kernels.WienerGradient:
		return wienerGradient[T](k, s), nil
	case kernels.Stress:
		return stress[T](k, s), nil
	case kernels.Schedule:
		return schedule[T](k, s), nil
	case kernels.Record:
		return record[T](k, s), nil
	}
	return loop{}, errors.ErrUnsupported
}
