// Package strided runs differentiable operations on arrays that stay in the caller's memory, in the caller's precision
// and strides. It is for training loops, which make the same call many times.
//
// Every operation treats each frequency of each item of a batch alone. An [Engine] takes a few of those at a time
// through buffers that it keeps, so that on a CPU they never leave the cache. Read operations.go, match.go,
// engine.go, plan.go and then convert.go.
package strided
