package sensor

// DefaultMaxSpeedMps is the speed that no target is taken to exceed when a Region gives none.
const DefaultMaxSpeedMps = 350.0

// Region is where targets are expected. It is a prior, not a fence. What it leaves out is worked out from the
// sensors' coverage and the scans.
type Region struct {
	EastM           *[2]float64 `json:"east_m,omitempty"`
	NorthM          *[2]float64 `json:"north_m,omitempty"`
	HeightM         *[2]float64 `json:"height_m,omitempty"`
	ExpectedTargets float64     `json:"expected_targets,omitempty"`
	MaxSpeedMps     float64     `json:"max_speed_mps,omitempty"`
}

// MaxSpeed returns the greatest speed of a target, or its default.
func (r Region) MaxSpeed() float64 {
	if r.MaxSpeedMps == 0 {
		return DefaultMaxSpeedMps
	}
	return r.MaxSpeedMps
}
