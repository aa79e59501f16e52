package engine

import (
	"fmt"
	"testing"
)

// BenchmarkFraming takes a frame's scans through the checks, the clock guard and the queues, but fuses nothing.
func BenchmarkFraming(b *testing.B) {
	for _, n := range []int{6, 26} {
		b.Run(fmt.Sprint(n, "-sensors"), func(b *testing.B) {
			sensors := "abcdefghijklmnopqrstuvwxyz"[:n]
			r := plainRig(b, sensors)
			for frame := 0; b.Loop(); frame++ {
				r.play(sensors, frame, frame)
				if len(r.results) != 1 {
					b.Fatalf("%d pictures", len(r.results))
				}
				r.results = r.results[:0]
			}
		})
	}
}
