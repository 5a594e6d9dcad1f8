package cl

import "unsafe"

// A Buffer is device memory.
type Buffer uintptr

// NewBuffer reserves memory with undefined contents. Many drivers report a shortage only at its first use.
func (c Context) NewBuffer(size int) (Buffer, error) {
	const readWrite = 1
	handle, err := createBuffer.create(c.handle, readWrite, uintptr(size), 0)
	return Buffer(handle), err
}

// Release frees the memory once the queued commands that use it have finished.
func (b Buffer) Release() { _ = releaseMemObject.call(uintptr(b)) }

// A Queue runs commands in order. It serves one goroutine at a time, since it keeps the arguments of the calls
// that an iteration makes, so that those allocate nothing.
type Queue struct {
	handle  uintptr
	args    [9]uintptr
	numbers [4]uintptr
}

// NewQueue creates an in-order queue.
func (c Context) NewQueue() (*Queue, error) {
	q := new(Queue)
	escaped(q)
	var err error
	q.handle, err = createCommandQueue.create(c.handle, c.device, 0)
	return q, err
}

// Release flushes the queue, and drops it once its commands have finished.
func (q *Queue) Release() { _ = releaseCommandQueue.call(q.handle) }

// call takes only pointers that cannot move: into q, which is on the heap, or to globals.
func (q *Queue) call(f *function, args ...uintptr) error {
	return f.check(int32(invoke(f.address, q.args[:copy(q.args[:], args)]...)))
}

// zero is a fill pattern that stays valid even if a driver reads it later than it should.
var zero uint32

// Zero queues the clearing of a stretch whose offset and size are multiples of four. It asks for an event, without
// which the call is reported to fail on macOS.
func (q *Queue) Zero(b Buffer, offset, size int) error {
	err := q.call(enqueueFillBuffer, q.handle, uintptr(b), uintptr(unsafe.Pointer(&zero)), 4,
		uintptr(offset), uintptr(size), 0, 0, uintptr(unsafe.Pointer(&q.numbers[0])))
	if err == nil {
		q.Drop(Event(q.numbers[0]))
	}
	return err
}

// Copy queues a copy between two buffers.
func (q *Queue) Copy(from Buffer, fromOffset int, to Buffer, toOffset, size int) error {
	return q.call(enqueueCopyBuffer, q.handle, uintptr(from), uintptr(to),
		uintptr(fromOffset), uintptr(toOffset), uintptr(size), 0, 0, 0)
}

// Write blocks until src may be reused, so the driver never holds Go memory after a call has returned.
func (q *Queue) Write(b Buffer, offset int, src []byte) error {
	return q.copy(enqueueWriteBuffer, b, offset, src)
}

// Read blocks until every earlier command has finished and dst is filled.
func (q *Queue) Read(b Buffer, offset int, dst []byte) error {
	return q.copy(enqueueReadBuffer, b, offset, dst)
}

func (q *Queue) copy(f *function, b Buffer, offset int, host []byte) error {
	const blocking = 1
	if len(host) == 0 {
		return nil
	}
	return f.call(q.handle, uintptr(b), blocking, uintptr(offset),
		uintptr(len(host)), uintptr(unsafe.Pointer(&host[0])), 0, 0, 0)
}

// SetLong sets an argument of type long.
func (q *Queue) SetLong(k Kernel, index, value int) error { return q.setWord(k, index, uintptr(value)) }

// SetBuffer sets an argument that is a global pointer.
func (q *Queue) SetBuffer(k Kernel, index int, b Buffer) error {
	return q.setWord(k, index, uintptr(b))
}

func (q *Queue) setWord(k Kernel, index int, value uintptr) error {
	q.numbers[0] = value
	return q.call(setKernelArg, uintptr(k), uintptr(index), 8, uintptr(unsafe.Pointer(&q.numbers[0])))
}

// Launch queues a kernel over a line of work-groups, each with so many rows of work-items. Its arguments are as they
// are now.
func (q *Queue) Launch(k Kernel, groups, width, rows int) error {
	q.numbers = [4]uintptr{uintptr(groups * width), uintptr(rows), uintptr(width), uintptr(rows)}
	return q.call(enqueueNDRangeKernel, q.handle, uintptr(k), 2, 0,
		uintptr(unsafe.Pointer(&q.numbers[0])), uintptr(unsafe.Pointer(&q.numbers[2])), 0, 0, 0)
}

// An Event completes when the commands queued before it have.
type Event uintptr

// Mark queues an event, and sends everything queued to the device, without which it might never complete.
func (q *Queue) Mark() (Event, error) {
	if err := q.call(enqueueMarker, q.handle, 0, 0, uintptr(unsafe.Pointer(&q.numbers[0]))); err != nil {
		return 0, err
	}
	event := Event(q.numbers[0])
	if err := q.call(flush, q.handle); err != nil {
		q.Drop(event)
		return 0, err
	}
	return event, nil
}

// Await blocks until the event has completed. It fails if a command before it was terminated.
func (q *Queue) Await(e Event) error {
	q.numbers[0] = uintptr(e)
	return q.call(waitForEvents, 1, uintptr(unsafe.Pointer(&q.numbers[0])))
}

// Finish blocks until every command has completed, and fails as Await does.
func (q *Queue) Finish() error {
	mark, err := q.Mark()
	if err != nil {
		return err
	}
	defer q.Drop(mark)
	return q.Await(mark)
}

// Drop releases an event.
func (q *Queue) Drop(e Event) { _ = q.call(releaseEvent, uintptr(e)) }
