package multiscan_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fusiond/fusiond/internal/sim"
	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/multiscan"
	"github.com/fusiond/fusiond/sensor"
)

// network is a scene of 30 unsynchronised 2D radars with reported heights, 400 km apart on the round Earth.
func network(targets int) string {
	var text strings.Builder
	fmt.Fprintf(&text, `
origin: {lat_deg: 48, lon_deg: 10, alt_m: 0}
frame: {period_s: 4}
score: {cutoff_m: 2000, settle_s: 20}
region: {east_m: [-1200000, 1200000], north_m: [-1000000, 1000000], height_m: [6000, 12000], expected_targets: %d}
traffic: [{count: %[1]d, speed_mps: [150, 270], turn_rate_deg_s: 1.5, life_s: 1000}]
sensors:
`, targets)
	for i := range 30 {
		fmt.Fprintf(&text, `
  - {id: radar-%d, kind: radar2d, site: {lat_deg: %g, lon_deg: %g, alt_m: 500}, rotating: true,
     scan_period_s: %g, phase_s: %g, detection_probability: 0.9, false_alarms_per_scan: 10,
     sigma: {range_m: 70, azimuth_deg: 0.08, height_m: 30}, coverage: {range_m: [500, 400000], elevation_deg: [-1, 90]}}`,
			i, 40.8+3.6*float64(i/6), -3.5+5.4*float64(i%6), 4+0.03*float64(i), 0.13*float64(i))
	}
	return text.String()
}

// inSectors cuts each turn of an antenna into sectors, and moves them to the frames in which they end. The simulator
// can make sectors itself, but looks at every target for each.
func inSectors(frames []sim.Frame, sectors int) []sim.Frame {
	cut := make([]sim.Frame, len(frames))
	for i, frame := range frames {
		cut[i] = sim.Frame{Time: frame.Time, Truth: frame.Truth}
		for _, turn := range frame.Scans {
			width, parts := 360/float64(sectors), make([]message.Scan, sectors)
			for _, report := range turn.Reports {
				part := &parts[int(math.Mod(*report.AzimuthDeg+360, 360)/width)]
				part.Reports = append(part.Reports, report)
			}
			for k := range parts {
				part, j := &parts[k], i
				part.Sensor, part.SectorDeg = turn.Sensor, &[2]float64{width * float64(k), width * float64(k+1)}
				part.Time = turn.Time - turn.Spec.ScanPeriodS*float64(sectors-1-k)/float64(sectors)
				for j > 0 && frames[j-1].Time >= part.Time {
					j--
				}
				cut[j].Scans = append(cut[j].Scans, sensor.Scan{Scan: part, Spec: turn.Spec})
			}
		}
	}
	return cut
}

// BenchmarkARTAS is the published capacity of EUROCONTROL's tracker: 4,000 tracks from 30 radars at 2,000 reports a
// second. An operation is a minute of it from a cold start, with 32 sectors a turn.
func BenchmarkARTAS(b *testing.B) {
	world := scene(b, network(4000))
	frames := inSectors(world.First(18), 32)[:16]
	for _, formulation := range formulations {
		b.Run(string(formulation), func(b *testing.B) {
			pictures := replay(b, world, frames, multiscan.Options{Formulation: formulation, Gap: 0.001})
			if r := scored(world, frames, pictures); r.Missed > 0.01 || r.False > 0.01 {
				b.Errorf("the tracks are not held: %+v", r)
			}
		})
	}
}

// BenchmarkWindow shows how the work grows with the window, where targets fly at about the sensors' resolution.
func BenchmarkWindow(b *testing.B) {
	scenario, err := sim.Load("formation")
	if err != nil {
		b.Fatal(err)
	}
	world := build(b, scenario)
	frames := world.First(20)
	for _, formulation := range formulations {
		for _, window := range []int{1, 2, 4, 8} {
			b.Run(fmt.Sprintf("%s/%d", formulation, window), func(b *testing.B) {
				replay(b, world, frames, multiscan.Options{Formulation: formulation, Window: window, Gap: 0.001})
			})
		}
	}
}

func replay(b *testing.B, world *sim.World, frames []sim.Frame, o multiscan.Options) []message.Picture {
	pictures, reports := make([]message.Picture, len(frames)), 0
	for b.Loop() {
		tracker := newTracker(b, world, o)
		reports = 0
		for i, frame := range frames {
			add(b, tracker, frame.Scans...)
			pictures[i] = tracker.Picture(frame.Time, time.Time{})
			for _, scan := range frame.Scans {
				reports += len(scan.Reports)
			}
		}
	}
	seconds := float64(len(frames)) * world.Scenario().Frame.PeriodS
	b.ReportMetric(seconds*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
	b.ReportMetric(float64(reports)/seconds, "reports/s")
	b.ReportMetric(float64(len(pictures[len(pictures)-1].Targets)), "tracks")
	return pictures
}
