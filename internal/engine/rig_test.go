package engine

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fusiond/fusiond/config"
	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/sensor"
)

var epoch = time.Unix(1_800_000_000, 0)

// failer is what *testing.T and *rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// rig drives an engine whose sensors are named by single letters, and whose mode only notes what it is given.
type rig struct {
	*Engine
	t failer
	// stalled keeps closed frames from being fused.
	stalled bool
	// salt makes scans differ from those sent before for the same times.
	salt     float64
	sent     int
	results  []Result
	refusals []Refusal
	events   []Event
}

func radar(id string) sensor.Spec {
	return sensor.Spec{ID: id, Kind: sensor.Radar2D, PositionM: &[3]float64{}, Sigma: sensor.Sigma{RangeM: 10, AzimuthDeg: 0.1}}
}

func newRig(t failer, sensors string, c config.Config, options Options) *rig {
	t.Helper()
	r := &rig{t: t}
	c.Exercise = "test"
	for _, id := range sensors {
		c.Sensors = append(c.Sensors, radar(string(id)))
	}
	options.OnRefusal = func(refusal Refusal) { r.refusals = append(r.refusals, refusal) }
	options.OnEvent = func(event Event) { r.events = append(r.events, event) }
	var err error
	if r.Engine, err = New(&c, options); err != nil {
		t.Fatalf("%v", err)
	}
	r.mode, r.newMode = nil, func() (mode, error) {
		return func(at float64, _ []sensor.Scan, _ time.Time, _ func(int, error)) message.Picture {
			return message.Picture{Time: at}
		}, nil
	}
	return r
}

func wall(s float64) time.Time { return epoch.Add(seconds(s)) }

func (r *rig) scanOf(id string, t float64) *message.Scan {
	return &message.Scan{Sensor: id, Time: t, Reports: []message.Report{{ID: 1, RangeM: new(1000.0), AzimuthDeg: new(t + r.salt)}}}
}

func (r *rig) hand(at float64, scan *message.Scan) {
	r.sent++
	r.Scan(scan, wall(at))
	r.collect()
}

// send has each of the sensors send its scan of time t, at a time on the wall.
func (r *rig) send(at float64, sensors string, t float64) {
	for _, id := range sensors {
		r.hand(at, r.scanOf(string(id), t))
	}
}

// play sends the frames from first to last in real time.
func (r *rig) play(sensors string, first, last int) {
	for t := first; t <= last; t++ {
		r.send(float64(t), sensors, float64(t))
	}
}

func (r *rig) sendSector(at float64, id string, t, from, to float64) {
	scan := r.scanOf(id, t)
	scan.SectorDeg = &[2]float64{from, to}
	r.hand(at, scan)
}

func (r *rig) until(at float64) {
	r.Advance(wall(at))
	r.collect()
}

func (r *rig) finish() {
	r.Flush()
	r.stalled = false
	r.collect()
}

func (r *rig) collect() {
	for !r.stalled {
		result, ok := r.Fuse(time.Time{})
		if !ok {
			return
		}
		r.results = append(r.results, result)
	}
}

// frames writes each picture as its time and the sensors of its scans, with a bar at a restart.
func (r *rig) frames() string {
	var words []string
	for i, result := range r.results {
		if i > 0 && result.Run != r.results[i-1].Run {
			words = append(words, "|")
		}
		word := stamp(result.Picture.Time) + ":"
		for _, scan := range result.Scans {
			word += scan.Sensor
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

// refused counts the refusals, as in "c:late×2".
func (r *rig) refused() string {
	counts := map[string]int{}
	for _, refusal := range r.refusals {
		counts[refusal.Sensor+":"+string(refusal.Reason)]++
	}
	var words []string
	for _, key := range slices.Sorted(maps.Keys(counts)) {
		words = append(words, fmt.Sprintf("%s×%d", key, counts[key]))
	}
	return strings.Join(words, " ")
}

func (r *rig) told(kind EventKind) (sensors []string) {
	for _, event := range r.events {
		if event.Kind == kind {
			sensors = append(sensors, event.Sensor)
		}
	}
	return sensors
}

func (r *rig) expect(frames, refused string) {
	r.t.Helper()
	if r.frames() != frames || r.refused() != refused {
		r.t.Fatalf("\n got frames %q, refused %q\nwant frames %q, refused %q", r.frames(), r.refused(), frames, refused)
	}
}

// series returns the frames from first to last, each from the same sensors.
func series(sensors string, first, last int) string {
	var words []string
	for t := first; t <= last; t++ {
		words = append(words, fmt.Sprintf("%d:%s", t, sensors))
	}
	return strings.Join(words, " ")
}
