// Package tensorops compiles and runs kernels as the ops of a Gorgonia expression graph.
//
// A model allocates its state in a [Workspace], lists the kernels of one iteration in a [Graph], and runs that graph as
// often as it likes. Device buffers pass through the graph as opaque values, so nothing leaves the device.
//
// The folder examples/model of the repository holds a whole model, as a module of its own.
//
// Kernels update buffers in place. The graph orders them by data edges: an op depends on the last writer of
// everything it touches, and on the readers of everything it overwrites.
//
// # Compiling
//
// A graph is compiled when it first runs, and [Graph.Plan] shows the result. No pass changes a value.
//
//  1. Results that go to a [Graph.Temporary] which nothing reads are left out, and so are kernels that have no others
//     (prune.go).
//  2. Kernels that treat each band of frequencies alone are gathered into chains. A device may run a chain as one
//     launch, a band at a time, so that the band stays in a core's cache from the first kernel to the last (group.go).
//  3. Temporaries whose lives do not overlap share memory. Those that live within a chain need only a band of it
//     (memory.go).
package tensorops
