package message

// Scan is everything that one sensor saw in one look. A scan with no reports says that the sensor looked and saw
// nothing.
type Scan struct {
	Sensor string  `json:"sensor" msgpack:"sensor"`
	Time   float64 `json:"time" msgpack:"time"`
	// Pose overrides where the sensor stands and how it is turned, for this scan.
	Pose *Pose `json:"pose,omitempty" msgpack:"pose,omitempty"`
	// SectorDeg says that the scan swept only the azimuths clockwise from the first to the second.
	SectorDeg *[2]float64 `json:"sector_deg,omitempty" msgpack:"sector_deg,omitempty"`
	Reports   []Report    `json:"reports,omitzero" msgpack:"reports"`
	// Tracks is what a sensor of kind tracks sends in place of reports.
	Tracks []Track `json:"tracks,omitzero" msgpack:"tracks,omitempty"`
	// Origin says that Tracks are given in the tangent frame there, not in the exercise frame.
	Origin *Site `json:"origin,omitempty" msgpack:"origin,omitempty"`
}

// Report is one detection. Which measurements it must have depends on the kind of its sensor.
type Report struct {
	// ID is unique in the scan. On the wire it may be left out, and is then the report's place in the list, from 1.
	ID           int64    `json:"id" msgpack:"id"`
	RangeM       *float64 `json:"range_m,omitempty" msgpack:"range_m,omitempty"`
	AzimuthDeg   *float64 `json:"azimuth_deg,omitempty" msgpack:"azimuth_deg,omitempty"`
	ElevationDeg *float64 `json:"elevation_deg,omitempty" msgpack:"elevation_deg,omitempty"`
	// RangeRateMps is positive when the range opens.
	RangeRateMps *float64 `json:"range_rate_mps,omitempty" msgpack:"range_rate_mps,omitempty"`
	// HeightM is above the ellipsoid, or above the plane of a flat Earth.
	HeightM *float64 `json:"height_m,omitempty" msgpack:"height_m,omitempty"`
	// Time is when the report was taken, if not at the scan's time.
	Time     *float64 `json:"time,omitempty" msgpack:"time,omitempty"`
	Identity `msgpack:",inline"`
}

// Track is a sensor's own estimate of one target.
type Track struct {
	ID int64 `json:"id" msgpack:"id"`
	// State is east, north and up, and then their rates if it has six numbers.
	State      []float64   `json:"state" msgpack:"state"`
	Covariance [][]float64 `json:"covariance" msgpack:"covariance"`
	// Time is when the state held, if not at the scan's time.
	Time     *float64 `json:"time,omitempty" msgpack:"time,omitempty"`
	Identity `msgpack:",inline"`
}

// Identity is what a target says of itself. It travels to the published target and plays no part in association.
type Identity struct {
	// Mode3A is the transponder's code, as four octal digits.
	Mode3A string `json:"mode_3a,omitempty" msgpack:"mode_3a,omitempty"`
	// Address is the 24-bit aircraft address, as six hexadecimal digits.
	Address  string `json:"address,omitempty" msgpack:"address,omitempty"`
	Callsign string `json:"callsign,omitempty" msgpack:"callsign,omitempty"`
}

// Or returns id with its empty fields taken from other.
func (id Identity) Or(other Identity) Identity {
	if id.Mode3A == "" {
		id.Mode3A = other.Mode3A
	}
	if id.Address == "" {
		id.Address = other.Address
	}
	if id.Callsign == "" {
		id.Callsign = other.Callsign
	}
	return id
}

// Pose is where a moving sensor was at a scan's time. Whatever it leaves out is taken from the sensor's description.
type Pose struct {
	PositionM   *[3]float64 `json:"position_m,omitempty" msgpack:"position_m,omitempty"`
	Site        *Site       `json:"site,omitempty" msgpack:"site,omitempty"`
	AttitudeDeg *Attitude   `json:"attitude_deg,omitempty" msgpack:"attitude_deg,omitempty"`
	// VelocityMps is along the exercise frame's axes or, for a sensor at a site, that site's east, north and up.
	VelocityMps *[3]float64 `json:"velocity_mps,omitempty" msgpack:"velocity_mps,omitempty"`
}

// Site is a WGS-84 position, with its height above the ellipsoid.
type Site struct {
	LatDeg float64 `json:"lat_deg" msgpack:"lat_deg"`
	LonDeg float64 `json:"lon_deg" msgpack:"lon_deg"`
	AltM   float64 `json:"alt_m" msgpack:"alt_m"`
}

// Attitude turns a sensor in the aerospace order, in degrees: yaw clockwise from north, then pitch nose up, then roll
// right side down.
type Attitude struct {
	Yaw   float64 `json:"yaw" msgpack:"yaw"`
	Pitch float64 `json:"pitch" msgpack:"pitch"`
	Roll  float64 `json:"roll" msgpack:"roll"`
}
