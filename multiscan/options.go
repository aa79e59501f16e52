package multiscan

import (
	"cmp"
	"fmt"
	"math"

	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/sensor"
)

// Formulation is a way to pose the association over the window.
type Formulation string

const (
	// Tuples is Poore's: every sequence of reports is filtered and scored by itself. It is the default.
	Tuples Formulation = "tuples"
	// Flow is that of Battistelli et al.: a track's sequences are merged wherever they reach the same report, and the
	// tracks flow through the resulting graph.
	Flow Formulation = "flow"
)

const (
	// DefaultWindow is the window of Options that give none.
	DefaultWindow = 3
	// MaxWindow is the longest window.
	MaxWindow = 32
)

// Options configures a Tracker. The zero value tracks over a flat Earth with the defaults.
type Options struct {
	// Origin, unless nil, makes the exercise frame the WGS-84 tangent frame there.
	Origin *message.Site
	Region sensor.Region
	// Window is the number of a sensor's scan periods, or turns of its antenna, over which its reports are decided
	// together. With 1, each scan is decided alone and at once.
	Window      int
	Formulation Formulation
	// MaxAccelerationMps2 is the hardest manoeuvre expected. The default is 30 for a region's greatest speed of 350 m/s,
	// and follows the square root of that speed.
	MaxAccelerationMps2 float64
	// MaxErrorM withholds a track from the pictures while its position, at its last report, has a greater root mean
	// square error. The default withholds only those whose range or height nothing measures, and only if most tracks
	// are much better placed.
	MaxErrorM float64
	// Gap is the share of its cost by which the choice among tuples may exceed its bound. 0 proves the optimum.
	Gap float64
	// OnStage, unless nil, is called with "gating" or "solving" as Picture turns to that work.
	OnStage func(stage string)
}

const defaultMaxAccelerationMps2 = 30

// resolved checks the options and fills in their defaults.
func (o Options) resolved() (Options, error) {
	if o.Window < 0 || o.Window > MaxWindow {
		return o, fmt.Errorf("multiscan: the window must be from 1 to %d scan periods, not %d", MaxWindow, o.Window)
	}
	if o.Formulation != "" && o.Formulation != Tuples && o.Formulation != Flow {
		return o, fmt.Errorf("multiscan: the formulation must be %s or %s, not %q", Tuples, Flow, o.Formulation)
	}
	for _, number := range []struct {
		name  string
		value float64
	}{
		{"gap", o.Gap}, {"greatest error", o.MaxErrorM}, {"greatest acceleration", o.MaxAccelerationMps2},
		{"region's greatest speed", o.Region.MaxSpeedMps}, {"region's expected number of targets", o.Region.ExpectedTargets},
	} {
		if !(number.value >= 0) || math.IsInf(number.value, 1) {
			return o, fmt.Errorf("multiscan: the %s must be finite and not negative, not %v", number.name, number.value)
		}
	}
	o.Window, o.Formulation = cmp.Or(o.Window, DefaultWindow), cmp.Or(o.Formulation, Tuples)
	o.MaxAccelerationMps2 = cmp.Or(o.MaxAccelerationMps2, defaultMaxAccelerationMps2*math.Sqrt(o.Region.MaxSpeed()/sensor.DefaultMaxSpeedMps))
	if o.OnStage == nil {
		o.OnStage = func(string) {}
	}
	return o, nil
}
