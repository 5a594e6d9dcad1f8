package opencl

import (
	"cmp"
	"time"

	"github.com/unbraid/unbraid/internal/kernels/meter"
	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

const (
	// mostWork is the most operations in one launch. The slowest GPUs take about a fifth of a second for them, and a
	// display's watchdog allows two seconds.
	mostWork = 1e10

	// The queue holds only a few marks' launches, so that little is left to do for a device that is closed.
	launchesPerMark = 16
	marksInFlight   = 4
)

// A sender gives commands to the driver.
type sender struct {
	context cl.Context
	queue   *cl.Queue
	arena   *arena
	kernels map[*program]cl.Kernel
	table   table
	calls   []driverCall
	marks   []cl.Event // oldest first
}

// A driverCall is one command, or the launches that are joined to it.
type driverCall struct {
	commands []command
	at       int // in the table: of the first row, or of the data to write
}

func (h *Hardware) newSender(memory uint64) (*sender, error) {
	if err := h.Problem(); err != nil {
		return nil, err
	}
	context, err := h.context()
	if err != nil {
		return nil, err
	}
	queue, err := context.NewQueue()
	if err != nil {
		return nil, err
	}
	return &sender{
		context: context, queue: queue, arena: newArena(memory, h.MaxAllocation), kernels: map[*program]cl.Kernel{},
	}, nil
}

func (s *sender) close() {
	for _, kernel := range s.kernels {
		kernel.Release()
	}
	s.table.close()
	s.arena.close()
	s.queue.Release()
}

// send returns once the commands have finished. The trace may be nil.
func (s *sender) send(commands []command, trace *meter.Trace) (launches int, err error) {
	if err := s.layOut(commands); err != nil {
		return 0, err
	}
	began := time.Now()
	launches, err = s.makeCalls()
	err = cmp.Or(err, s.mark(0))
	s.dropMarks()
	if trace != nil {
		s.report(trace, time.Since(began))
	}
	clear(s.calls)
	return launches, err
}

// layOut places the blocks, fills the table, and lists the calls.
func (s *sender) layOut(commands []command) error {
	s.arena.newRound()
	s.table.reset()
	s.calls = s.calls[:0]
	for len(commands) > 0 {
		call := driverCall{commands: commands[:sharing(commands)]}
		commands = commands[len(call.commands):]
		if err := s.place(call.commands); err != nil {
			return err
		}
		switch c := call.commands[0]; {
		case c.action == launching:
			call.at = s.table.addRows(call.commands)
		case c.action == writing && len(c.data) <= mostStagedBytes:
			call.at = s.table.add(c.data)
		}
		s.calls = append(s.calls, call)
	}
	return nil
}

// sharing is the number of commands that go to the driver with the first.
func sharing(commands []command) int {
	count := 1
	for work := 0.0; count < len(commands) && commands[count].joined; count++ {
		work += commands[count-1].work()
		if work+commands[count].work() > mostWork {
			break
		}
	}
	return count
}

func (s *sender) place(commands []command) error {
	for _, c := range commands {
		switch c.action {
		case launching:
			for _, p := range c.stage.pointers {
				if err := s.arena.place(p.memory); err != nil {
					return err
				}
			}
		case freeing:
			s.arena.release(c.memory)
		default:
			return s.arena.place(c.memory)
		}
	}
	return nil
}

func (s *sender) makeCalls() (launches int, err error) {
	if err := s.arena.grow(s.context, s.queue); err != nil {
		return 0, err
	}
	if err := s.table.upload(s.context, s.queue); err != nil {
		return 0, err
	}
	for _, call := range s.calls {
		if call.abandoned() {
			continue
		}
		if call.commands[0].action != launching {
			err = s.copy(call.commands[0], call.at)
		} else if err = s.launch(call); err == nil {
			launches++
			if launches%launchesPerMark == 0 {
				err = s.mark(marksInFlight)
			}
		}
		if err != nil {
			return launches, err
		}
	}
	return launches, nil
}

// abandoned reports whether all the devices that wanted the call are closed.
func (call driverCall) abandoned() bool {
	for _, c := range call.commands {
		if !c.device.closed.Load() {
			return false
		}
	}
	return true
}

// copy does a command that is no launch. A small write comes from the table, since one from the host would wait for the
// queue to empty.
func (s *sender) copy(c command, at int) error {
	buffer := s.arena.bufferOf(c.memory)
	offset := c.memory.address.offset() + c.offset
	switch {
	case c.action == clearing:
		return s.queue.Zero(buffer, offset, c.memory.size)
	case c.action == reading:
		return s.queue.Read(buffer, offset, c.data)
	case c.action == writing && len(c.data) <= mostStagedBytes:
		return s.queue.Copy(s.table.buffer, at, buffer, offset, len(c.data))
	case c.action == writing:
		return s.queue.Write(buffer, offset, c.data)
	}
	return nil
}

// launch sets the arguments that entryText declares.
func (s *sender) launch(call driverCall) (err error) {
	p := call.commands[0].stage.program
	kernel, known := s.kernels[p]
	if !known {
		if kernel, err = p.built.NewKernel(entryName); err != nil {
			return err
		}
		s.kernels[p] = kernel
	}
	for k := range s.arena { // a segment that is not in use has a stand-in, since some drivers refuse a null
		err = cmp.Or(err, s.queue.SetBuffer(kernel, k, cmp.Or(s.arena[k].buffer, s.table.buffer)))
	}
	err = cmp.Or(err, s.queue.SetBuffer(kernel, segments, s.table.buffer), s.queue.SetLong(kernel, segments+1, call.at))
	if err != nil {
		return err
	}
	return s.queue.Launch(kernel, call.groups(), p.width, p.teams)
}

func (call driverCall) groups() (sum int) {
	for _, c := range call.commands {
		sum += c.groups
	}
	return sum
}

// mark queues a mark, and waits until no more than so many are outstanding.
func (s *sender) mark(outstanding int) error {
	mark, err := s.queue.Mark()
	if err != nil {
		return err
	}
	s.marks = append(s.marks, mark)
	for len(s.marks) > outstanding {
		if err := s.queue.Await(s.marks[0]); err != nil {
			return err
		}
		s.queue.Drop(s.marks[0])
		s.marks = append(s.marks[:0], s.marks[1:]...)
	}
	return nil
}

// dropMarks releases those that a failure has left.
func (s *sender) dropMarks() {
	for _, mark := range s.marks {
		s.queue.Drop(mark)
	}
	s.marks = s.marks[:0]
}

// report tells a trace of the calls that were made, and of how long the driver took for them.
func (s *sender) report(trace *meter.Trace, took time.Duration) {
	round := meter.Round{Driver: took, Uploaded: int64(len(s.table.bytes))}
	for _, call := range s.calls {
		switch c := call.commands[0]; c.action {
		case launching:
			p := c.stage.program
			launch := meter.Launch{Name: p.name, Groups: call.groups(), GroupSize: p.width * p.teams}
			for _, part := range call.commands {
				launch.Flops += part.work()
				launch.Bytes += float64(part.groups) * part.stage.groupBytes
			}
			round.Launches = append(round.Launches, launch)
		case reading:
			round.Reads++
			round.Downloaded += int64(len(c.data))
		case writing, clearing:
			round.Copies++
			if len(c.data) > mostStagedBytes {
				round.Uploaded += int64(len(c.data))
			}
		}
	}
	trace.Add(round)
}
