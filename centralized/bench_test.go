package centralized

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/fusiond/fusiond/internal/sim"
)

func scenario(t testing.TB, name string) sim.Scenario {
	t.Helper()
	s, err := sim.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func frames(t testing.TB, s sim.Scenario, n int) []sim.Frame {
	t.Helper()
	world, err := sim.New(s)
	if err != nil {
		t.Fatal(err)
	}
	return world.First(n)
}

// benchmark fuses the scenario's first frames in turn, and reports the memory that the Fuser holds.
func benchmark(b *testing.B, s sim.Scenario) {
	all := frames(b, s, 4)
	held := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1e6
	}
	before := held()
	f := mustNew(b, Options{Region: s.Region, Gap: 0.001})
	candidates := 0
	for i := 0; b.Loop(); i++ {
		frame := &all[i%len(all)]
		candidates = f.Fuse(frame.Time, frame.Scans, noDeadline).Candidates
	}
	b.ReportMetric(held()-before, "MB-held")
	b.ReportMetric(float64(candidates), "candidates")
	runtime.KeepAlive(f)
	runtime.KeepAlive(all)
}

func BenchmarkFrame(b *testing.B) {
	for _, name := range []string{"mixed", "passive", "platforms", "formation", "large", "many"} {
		b.Run(name, func(b *testing.B) { benchmark(b, scenario(b, name)) })
	}
}

// BenchmarkSensors puts more and more sensors, of the three kinds in turn, on a ring around 100 targets.
func BenchmarkSensors(b *testing.B) {
	for _, n := range []int{6, 12, 18, 24, 30} {
		s := scenario(b, "many")
		kinds := slices.Clone(s.Sensors[:3])
		s.Sensors = nil
		for i := range n {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
			s.Sensors = append(s.Sensors, kinds[i%3])
			s.Sensors[i].ID, s.Sensors[i].PositionM = fmt.Sprint("s", i), &[3]float64{45e3 * sin, 45e3 * cos, 20}
		}
		b.Run(fmt.Sprint(n), func(b *testing.B) { benchmark(b, s) })
	}
}

// BenchmarkTargets adds targets and false alarms at the same number per resolution cell: every error shrinks by the
// square root of the growth, since a 2D radar's cell and a passive sensor's have two dimensions.
func BenchmarkTargets(b *testing.B) {
	for _, n := range []int{1000, 3000, 10000} {
		s, growth := scenario(b, "large"), float64(n)/1000
		s.Traffic[0].Count, s.Region.ExpectedTargets = n, float64(n)
		for i := range s.Sensors {
			spec, finer := &s.Sensors[i].Spec, 1/math.Sqrt(growth)
			spec.FalseAlarmsPerScan = new(growth * spec.FalseAlarms())
			spec.Sigma.RangeM, spec.Sigma.AzimuthDeg, spec.Sigma.ElevationDeg = finer*spec.Sigma.RangeM, finer*spec.Sigma.AzimuthDeg, finer*spec.Sigma.ElevationDeg
		}
		b.Run(fmt.Sprint(n), func(b *testing.B) { benchmark(b, s) })
	}
}

// BenchmarkCrowd gives 500 targets in one resolution cell a deadline, and reports the latest return and the fewest
// targets.
func BenchmarkCrowd(b *testing.B) {
	s := newScene(1, 1, sixSensors...)
	s.region.ExpectedTargets = 500
	scans := s.scans(0.9, 1, s.cluster(500, 20)...)
	for _, allowed := range []time.Duration{20 * time.Millisecond, 100 * time.Millisecond, 500 * time.Millisecond} {
		b.Run(allowed.String(), func(b *testing.B) {
			f := mustNew(b, Options{Region: s.region, Gap: 0.001})
			slowest, fewest := time.Duration(0), math.MaxInt
			for b.Loop() {
				start := time.Now()
				picture := f.Fuse(0, scans, start.Add(allowed))
				slowest, fewest = max(slowest, time.Since(start)), min(fewest, len(picture.Targets))
			}
			b.ReportMetric(slowest.Seconds()*1000, "slowest-ms")
			b.ReportMetric(float64(fewest), "targets")
		})
	}
}
