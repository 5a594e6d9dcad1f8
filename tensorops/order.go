package tensorops

import (
	"slices"
	"sync"
)

// structureOf says of each pair of groups whether the later must wait for the earlier. An order that suits one plan
// suits any other with the same structure.
func structureOf(groups []*group) string {
	var waits []byte
	for k, later := range groups {
		for _, earlier := range groups[:k] {
			mark := byte('-')
			if later.conflictsWith(earlier) {
				mark = 'w'
			}
			waits = append(waits, mark)
		}
	}
	return string(waits)
}

func (g *group) conflictsWith(other *group) bool {
	return slices.ContainsFunc(g.steps, func(a *step) bool {
		return slices.ContainsFunc(other.steps, func(b *step) bool { return conflict(a, b) })
	})
}

// orders holds those that tape machines have found, by structure.
var orders orderCache

type orderCache struct {
	mutex sync.Mutex
	known map[string][]int
}

func (c *orderCache) find(structure string) []int {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.known[structure]
}

func (c *orderCache) keep(structure string, order []int) {
	const most = 256 // far more than the models have, and a bound for a program that keeps making new ones
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.known == nil || len(c.known) == most {
		c.known = map[string][]int{}
	}
	c.known[structure] = order
}
