package emit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fusiond/fusiond/internal/asterix"
	"github.com/fusiond/fusiond/internal/geo"
	"github.com/fusiond/fusiond/internal/sim"
	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/sensor"
)

// Sink takes datagrams, and the time at which they are sent.
type Sink interface {
	Send(time float64, datagrams [][]byte) error
}

func sendable(s *sim.Sensor) bool { return s.Kind.HasRange() && s.Platform == "" }

// Assign gives each radar of a scenario that can be sent, and has no SAC and SIC, the first pair that is free from
// 0/1 on.
func Assign(scenario *sim.Scenario) {
	code := 0
	for i := range scenario.Sensors {
		for s := &scenario.Sensors[i]; sendable(s) && s.Asterix == nil; {
			code++
			source := asterix.Source{SAC: uint8(code >> 8), SIC: uint8(code)}
			if !slices.ContainsFunc(scenario.Sensors, func(other sim.Sensor) bool { return other.Asterix != nil && *other.Asterix == source }) {
				s.Asterix = &source
			}
		}
	}
}

// Output sends the radars of a simulated world. It is a live.Output.
type Output struct {
	Sink Sink
	// Sent and Unsent name the wanted sensors that are radars at fixed places, and the rest.
	Sent, Unsent []string

	radars map[string]*Radar
}

// NewOutput takes the sensors that are wanted, or all if none is named, from a world whose scenario has been through
// Assign. It is an error to name one that ASTERIX cannot carry, or to be left with none.
func NewOutput(world *sim.World, wanted []string) (*Output, error) {
	scenario := world.Scenario()
	earth, specs := geo.NewEarth(scenario.Origin), world.Sensors()
	o := &Output{radars: map[string]*Radar{}}
	for i, s := range scenario.Sensors {
		switch named := slices.Contains(wanted, s.ID); {
		case len(wanted) > 0 && !named:
		case sendable(&s):
			specs[i].ScanPeriodS = cmp.Or(specs[i].ScanPeriodS, scenario.Frame.PeriodS)
			o.Sent, o.radars[s.ID] = append(o.Sent, s.ID), &Radar{Spec: &specs[i], Rotating: s.Rotating, Earth: earth}
		case named:
			return nil, fmt.Errorf("%s cannot be sent as CAT048, which is for radars at fixed places", s.ID)
		default:
			o.Unsent = append(o.Unsent, s.ID)
		}
	}
	if len(o.Sent) == 0 {
		return nil, errors.New("the scenario has no radar at a fixed place to send as CAT048")
	}
	return o, nil
}

// Announce does nothing: a radar's north markers say what ASTERIX can say of it.
func (*Output) Announce(*sensor.Spec) error { return nil }

// PublishScan sends a scan of one of the radars in Sent.
func (o *Output) PublishScan(scan *message.Scan) error {
	return o.Sink.Send(scan.Time, o.radars[scan.Sensor].Encode(scan))
}
