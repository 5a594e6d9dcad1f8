package cpu

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/unbraid/unbraid/kernels"
)

func TestBlocksAreZeroAndApartAndTheirSpaceComesBack(t *testing.T) {
	d := NewDevice(kernels.Info{Threads: 2}, nil, nil).(*device)
	d.arena = new(arena)
	random := rand.New(rand.NewPCG(1, 2))
	var live []*memory
	marks := map[*memory]byte{}
	free := func(i int) {
		m := live[i]
		if bytes.Count(m.data, []byte{marks[m]}) != len(m.data) {
			t.Fatal("a block was overwritten")
		}
		m.Free()
		m.Free() // which must not free another's
		live = slices.Delete(live, i, i+1)
	}
	for round := range 600 {
		if len(live) > 20 {
			free(random.IntN(len(live)))
		}
		allocated, err := d.Allocate(1 + random.IntN(1<<random.IntN(19)))
		if err != nil {
			t.Fatal(err)
		}
		m := allocated.(*memory)
		if err := m.Write(random.IntN(2)*random.IntN(len(m.data)-3), []byte{1, 1, 1}); err != nil {
			t.Fatal(err)
		}
		seen := make([]byte, len(m.data))
		if err := m.Read(0, seen); err != nil || bytes.Count(seen, []byte{0}) != len(seen)-3 {
			t.Fatalf("block %d is not zero around what was written (%v)", round, err)
		}
		marks[m] = byte(1 + round%255)
		copy(m.data, bytes.Repeat([]byte{marks[m]}, len(m.data)))
		live = append(live, m)
	}
	for len(live) > 1 {
		free(random.IntN(len(live)))
	}
	last := live[0]
	if err := d.Close(); err != nil || last.Write(0, []byte{1}) == nil {
		t.Errorf("a block outlived its device (%v)", err)
	}
}

func TestFreedNeighboursJoin(t *testing.T) {
	var (
		a      arena
		blocks []block
	)
	for range 5 {
		b, _, err := a.take(1000)
		if err != nil {
			t.Fatal(err)
		}
		blocks = append(blocks, b)
	}
	for _, i := range []int{0, 2, 1} {
		blocks[i].free()
	}
	if b, dirty, err := a.take(3000); err != nil || b.from != 0 || dirty < 3000 {
		t.Errorf("got %v with %d dirty bytes (%v), want the first three blocks' space", b.extent, dirty, err)
	}
}
