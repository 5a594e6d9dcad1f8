// Package opencl is the GPU backend, on OpenCL 1.2.
//
// # Programs
//
// A team of work-items runs each task of a body, one for each lane, so global accesses are coalesced and sums go
// through local memory. A team is a whole work-group, except where a task is one frequency with few frames. Then it has
// 16 work-items, and a work-group has several teams. A chain is one program, whose work-groups each take one band
// through all its kernels. A workspace too large for private memory, from about 16 channels and 16 columns on, lies in
// global memory.
//
// Fixed sizes are literals in a program. Programs are built at first use, and kept for the process and on disk. Read
// plans.go, chain.go, source.go and then lanes.cl.
//
// # Commands
//
// A device only records its commands, and hands them to its [Batcher] once it has many or needs a result. Lists of
// commands that do not depend on each other are merged, so that one launch serves all that want the same program. That
// one mechanism batches the restarts of a fit and the blocks of a file, through Interleave, and the files of a corpus,
// whose devices share a batcher.
//
// For that, all memory lies in one arena, and a work-group finds its arguments in a row of a table. A block gets its
// place only when the merged commands are sent. Read device.go, command.go, batcher.go, sender.go and arena.go.
package opencl
