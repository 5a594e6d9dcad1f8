package condition

import (
	"fmt"
	"testing"

	"github.com/unbraid/unbraid/internal/stream"
	"github.com/unbraid/unbraid/internal/synth"
)

func BenchmarkSurvey(b *testing.B) {
	for _, scene := range []synth.Scene{{Rate: 16000, Seconds: 10}, {Rate: 16000, Seconds: 120}, {Rate: 48000, Channels: 4, Seconds: 10}} {
		mixture, _ := scene.Render()
		b.Run(fmt.Sprintf("%d×%gs@%d", len(mixture), scene.Seconds, scene.Rate), func(b *testing.B) {
			for b.Loop() {
				if _, err := NewSurvey(b.Context(), stream.InMemory(mixture, scene.Rate), Known{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
