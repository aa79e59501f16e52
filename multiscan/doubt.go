package multiscan

// corroboration follows whether a hypothesis's position is borne out, where it rests on a bearing.
//
// The score cannot tell, since it weighs reports against clutter. The bearings of a target that only one sensor sees
// score well at whatever range the track puts them, and two such targets make a ghost where their bearings cross.
type corroboration struct {
	// latest made the newest report, and other the newest that is not latest's.
	latest, other witness
	// since is when latest's unbroken run of reports began.
	since float64
	// doubt is the log of the odds against the position, kept within mostDoubt of 0.
	doubt float64
}

type witness struct {
	source *source
	period float64
	// ranged says that its report had a range, and placed that it gave a position by itself.
	ranged, placed bool
}

const (
	// A position is doubted above the first. It has the second when a lone sensor is joined by another.
	tolerableDoubt, mostDoubt = 3.0, 8.0
	// Two sensors' bearings that go on meeting say this much for each further pair: far less than against clutter.
	meetingGain = 1.5
	// A sensor is alone once no other has reported for this many periods.
	aloneAfter = 4
)

func (c *corroboration) doubted() bool { return c.doubt > tolerableDoubt }

// unplaced reports whether only one sensor sees the target, and gives no position by itself.
func (c *corroboration) unplaced() bool { return c.other.source == nil && !c.latest.placed }

// adrift reports whether the position rests on one sensor's bearings alone, or is doubted.
func (c *corroboration) adrift() bool { return c.doubted() || c.unplaced() && !c.latest.ranged }

// restsOnBearing reports whether the position needs both of the last two sensors, and one of them is passive.
func (c *corroboration) restsOnBearing() bool {
	return !c.latest.placed && !c.other.placed && (!c.latest.ranged || c.other.source != nil && !c.other.ranged)
}

// missedBy counts a miss of the given cost.
func (c *corroboration) missedBy(l *layer, cost float64) {
	if l.source != c.latest.source && l.source != c.other.source && c.restsOnBearing() {
		c.doubt = min(c.doubt+cost, mostDoubt)
	}
}

// reportedBy counts a report that was so much cheaper than a miss.
func (c *corroboration) reportedBy(r *report, gain float64) {
	source := r.layer.source
	now := witness{source, r.layer.period, r.HasRange, r.HasRange && (r.HasElevation || r.HasHeight)}
	alone := c.latest.source != nil && r.Time-c.since > aloneAfter*max(c.latest.period, c.other.period)
	switch {
	case source == c.latest.source:
		if c.latest = now; alone {
			c.other = witness{}
		}
		return
	case alone:
		c.doubt = mostDoubt
	case source == c.other.source && !r.HasRange:
		gain = min(gain, meetingGain)
	}
	c.latest, c.other, c.since = now, c.latest, r.Time
	if c.doubt = max(c.doubt-max(gain, 0), -mostDoubt); !c.restsOnBearing() {
		c.doubt = -mostDoubt
	}
}
