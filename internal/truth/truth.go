// Package truth is what really happened in an exercise, as the simulator publishes it and the scorer reads it. The
// fusion code never imports it.
package truth

import (
	"encoding/json"
	"fmt"

	"github.com/fusiond/fusiond/message"
)

// Frame is the true targets at the time of one picture.
type Frame struct {
	Time float64 `json:"time" msgpack:"time"`
	// Part counts from 1 to Parts when the frame is too large for one message.
	Part    int      `json:"part,omitempty" msgpack:"part,omitempty"`
	Parts   int      `json:"parts,omitempty" msgpack:"parts,omitempty"`
	Targets []Target `json:"targets" msgpack:"targets"`
}

// Target is one true target.
type Target struct {
	ID ID `json:"id" msgpack:"id"`
	// PositionM is nil where only the grouping of reports is known.
	PositionM   *[3]float64 `json:"position_m,omitempty" msgpack:"position_m,omitempty"`
	VelocityMps *[3]float64 `json:"velocity_mps,omitempty" msgpack:"velocity_mps,omitempty"`
	// Optional says that too few sensors cover the target, so it is neither missed nor, if found, false.
	Optional bool `json:"optional,omitempty" msgpack:"optional,omitempty"`
	// Sources are the frame's reports of this target.
	Sources []message.Source `json:"sources,omitempty" msgpack:"sources,omitempty"`
}

// ID names a true target. In JSON it may be a string or a number.
type ID string

// UnmarshalJSON implements json.Unmarshaler.
func (id *ID) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(id))
	}
	var number json.Number
	if json.Unmarshal(data, &number) != nil {
		return fmt.Errorf("a target's id must be a string or a number, not %.40s", data)
	}
	*id = ID(number)
	return nil
}
