package tracklevel

import (
	"testing"
	"time"

	"github.com/fusiond/fusiond/assign"
	"github.com/fusiond/fusiond/sensor"
)

// BenchmarkFuse times one frame, ids included. Its names are sources × tracks of each.
func BenchmarkFuse(b *testing.B) {
	for _, c := range []struct {
		name string
		scene
	}{
		{"5x1000", scene{sources: 5, groups: 1000, groupSize: 1, width: 200_000, pd: 1}},
		{"5x1000-in-fours", scene{sources: 5, groups: 312, groupSize: 4, spacing: 250, width: 200_000, pd: 0.8}},
		{"5x1000-one-swarm", scene{sources: 5, groups: 1, groupSize: 1111, spacing: 400, width: 200_000, pd: 0.9}},
		{"20x1000", scene{sources: 20, groups: 1111, groupSize: 1, width: 200_000, pd: 0.9}},
		{"5x10000", scene{sources: 5, groups: 10_000, groupSize: 1, width: 600_000, pd: 1}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var frames [4][]sensor.Scan
			for i := range frames {
				frames[i] = c.frame(float64(i))
			}
			f := newFuser(b, Options{Region: c.region(), Gap: assign.DefaultGap})
			b.ReportAllocs()
			var candidates int
			for i := 0; b.Loop(); i++ {
				// To and fro, so that the targets never jump.
				at := []int{0, 1, 2, 3, 2, 1}[i%6]
				candidates += f.Fuse(float64(at), frames[at], time.Time{}).Candidates
			}
			b.ReportMetric(float64(candidates)/float64(b.N), "candidates")
		})
	}
}
