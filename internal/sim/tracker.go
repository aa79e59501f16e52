package sim

import (
	"github.com/fusiond/fusiond/internal/linalg"
	"github.com/fusiond/fusiond/internal/measure"
	"github.com/fusiond/fusiond/internal/truth"
	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/sensor"
)

// Tracker is the settings of a sensor of kind tracks.
type Tracker struct{}

// measuring returns the sensor whose reports feed the tracker: a 3D radar with the sensor's errors and coverage.
func (*Tracker) measuring(spec sensor.Spec) (*sensor.Spec, error) {
	spec.Kind = sensor.Radar3D
	return &spec, nil
}

// localTracker turns one sensor's reports into tracks. This one has no memory: each report is a position.
type localTracker struct{ world *World }

func newLocalTracker(world *World, _ *Sensor) *localTracker { return &localTracker{world} }

// update takes each scan in turn, with the target behind each report ("" for a false alarm), and returns the tracks to
// send, with the target behind each.
func (l *localTracker) update(scan sensor.Scan, origins []truth.ID) ([]message.Track, []truth.ID) {
	tracks := make([]message.Track, len(scan.Reports))
	for i, o := range measure.NewLook(l.world.earth, scan).Observe(nil, scan.Reports, &l.world.region) {
		position, _ := o.Point()
		var covariance linalg.Sym3
		covariance.AddOuter(o.RangeVariance, o.Toward)
		covariance.AddOuter(o.AcrossVariance*o.Range*o.Range, o.Across)
		covariance.AddOuter(o.AboveVariance*o.Range*o.Range, o.Above)
		tracks[i] = message.Track{
			ID: o.Report.ID, State: []float64{position.X, position.Y, position.Z}, Covariance: covariance.Rows(),
			Time: o.Report.Time, Identity: o.Report.Identity,
		}
	}
	return tracks, origins
}
