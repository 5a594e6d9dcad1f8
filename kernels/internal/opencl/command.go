package opencl

import "slices"

// An action is what a command does.
type action int

const (
	launching action = iota
	clearing
	writing
	reading
	freeing
)

// A command is one thing that a device has been asked to do.
type command struct {
	action action
	device *device

	// A launch runs a stage's work-groups from the first on.
	stage               *stage
	step, first, groups int
	joined              bool // whether it shares the driver's launch with the command before

	// The other actions are on a block.
	memory *memory
	offset int
	data   []byte
}

// opensLaunch reports whether the command is the first of one of the driver's launches.
func (c command) opensLaunch() bool { return c.action == launching && !c.joined }

func launchesIn(commands []command) (count int) {
	for _, c := range commands {
		if c.opensLaunch() {
			count++
		}
	}
	return count
}

// A strand is a list of commands that is being merged with others.
type strand struct {
	commands []command
	launches int
}

// merge makes one list of some that do not depend on each other, and keeps the order within each. The list with the
// most launches left chooses the next program, and every list that wants the same one joins it. So lists that part for
// a few launches meet again.
func merge(lists [][]command) []command {
	if len(lists) == 1 {
		return lists[0]
	}
	strands := make([]*strand, len(lists))
	total := 0
	for k, list := range lists {
		strands[k] = &strand{commands: list, launches: launchesIn(list)}
		total += len(list)
	}
	merged := make([]command, 0, total)
	for len(merged) < total {
		for _, s := range strands {
			merged = s.moveUntilLaunch(merged)
		}
		leader := slices.MaxFunc(strands, func(a, b *strand) int { return a.launches - b.launches })
		if leader.launches == 0 {
			break
		}
		wanted := leader.commands[0].stage.program
		start := len(merged)
		for _, s := range strands {
			if s.launches > 0 && s.commands[0].stage.program == wanted {
				merged = s.moveLaunch(merged, len(merged) > start)
			}
		}
	}
	return merged
}

func (s *strand) moveUntilLaunch(to []command) []command {
	for len(s.commands) > 0 && s.commands[0].action != launching {
		to = append(to, s.commands[0])
		s.commands = s.commands[1:]
	}
	return to
}

// moveLaunch moves the next command, and those that are joined to it.
func (s *strand) moveLaunch(to []command, joined bool) []command {
	count := 1
	for count < len(s.commands) && s.commands[count].joined {
		count++
	}
	to = append(to, s.commands[:count]...)
	to[len(to)-count].joined = joined
	s.commands = s.commands[count:]
	s.launches--
	return to
}
