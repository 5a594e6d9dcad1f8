package opencl

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// listOf makes a launch of each letter, whose step is the list's number, and a clearing of each dot.
func listOf(number int, letters string, programs map[rune]*program) (list []command) {
	for at, letter := range letters {
		if programs[letter] == nil {
			programs[letter] = &program{name: string(letter)}
		}
		c := command{action: launching, stage: &stage{program: programs[letter]}, step: number, first: at}
		if letter == '.' {
			c.action = clearing
		}
		list = append(list, c)
	}
	return list
}

func TestListsThatPartMeetAgain(t *testing.T) {
	programs := map[rune]*program{}
	usual, other := strings.Repeat("a.xy", 5), strings.Repeat("bxy", 5)
	merged := merge([][]command{listOf(0, usual, programs), listOf(1, usual, programs), listOf(2, other, programs)})
	if got := launchesIn(merged); got != 5*4 {
		t.Errorf("%d launches, want a, b, x and y five times", got)
	}
}

func TestMergingKeepsEachListsOrderAndJoinsOnlyOneProgram(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		programs := map[rune]*program{}
		lists := make([][]command, 4)
		for k := range lists {
			var letters []byte
			for range random.IntN(12) {
				letters = append(letters, "abc."[random.IntN(4)])
			}
			lists[k] = listOf(k, string(letters), programs)
		}
		merged := merge([][]command{merge(lists[:2]), merge(lists[2:])})
		seen := make([]int, len(lists))
		var sharers []int
		for at, c := range merged {
			if !c.joined {
				sharers = nil
			}
			alike := !c.joined || merged[at-1].action == launching && merged[at-1].stage.program == c.stage.program
			if c.first != seen[c.step] || !alike || slices.Contains(sharers, c.step) {
				t.Fatalf("command %d of list %d is out of place", c.first, c.step)
			}
			seen[c.step]++
			sharers = append(sharers, c.step)
		}
		if len(merged) != len(slices.Concat(lists...)) {
			t.Fatal("a command is lost")
		}
	}
}

func TestNoLaunchIsTooLongForAWatchdog(t *testing.T) {
	l := &launch{device: &device{}}
	c := call{group: 64, teams: 1}
	c.Tasks = 1000
	s := l.newStage(&program{}, routine{calls: []call{c}}, 3.5*mostWork, 0)
	s.record(l.device, 0)
	alone := l.device.recorded
	merged := merge([][]command{slices.Clone(alone), slices.Clone(alone)})
	groups := 0
	for len(merged) > 0 {
		call := driverCall{commands: merged[:sharing(merged)]}
		merged = merged[len(call.commands):]
		groups += call.groups()
		if work := float64(call.groups()) * s.groupWork; work > mostWork {
			t.Errorf("a launch has %g operations", work)
		}
	}
	if groups != 2*c.Tasks || len(alone) != 4 {
		t.Errorf("%d work-groups, and %d launches alone", groups, len(alone))
	}
}
