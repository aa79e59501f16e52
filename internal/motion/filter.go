package motion

import (
	"math"
	"slices"

	"github.com/fusiond/fusiond/internal/linalg"
	"github.com/fusiond/fusiond/internal/measure"
	"github.com/fusiond/fusiond/lsq"
)

// Estimate is what a sequence of reports says of their target. It is never changed, so hypotheses may share it.
type Estimate struct {
	State
	// Time is that of the newest report.
	Time float64
	// Cost is that of all the reports coming from one of the region's targets. It counts no misses.
	Cost float64

	// resolution is the recent reports' error in the worst of the directions that they measure.
	resolution float64
	// A young estimate keeps its reports, to fit them again with the next. An older one has a bank.
	reports []*measure.Observation
	bank    *bank
}

// Error returns the root mean square error of the position.
func (s *State) Error() float64 { return math.Sqrt(s.p[0][0] + s.p[1][1] + s.p[2][2]) }

// Vague reports whether the reports leave the position open in some direction, as a lone 2D radar's do its height and
// a lone passive sensor's its range.
func (e *Estimate) Vague() bool {
	const resolutions = 4
	return e.Error() > resolutions*e.resolution
}

// A coarse report's resolution fades by this much with each finer one.
const fading = 0.9

func resolution(o *measure.Observation, x linalg.Vec3) float64 {
	offset := x.Sub(o.From)
	variance := max(offset.Dot(offset)*max(o.AcrossVariance, o.AboveVariance), o.RangeVariance)
	if o.HasHeight {
		variance = max(variance, o.HeightVariance)
	}
	return math.Sqrt(variance)
}

// The batch fit serves until it has this many reports, or until one acceleration is too few for the time they span.
const (
	mostFitted    = 6
	longestFitted = 1.0 // of the agility
)

// Filter makes estimates. It holds working space, so each goroutine needs its own.
type Filter struct {
	Model *Model

	solver            lsq.Solver
	batch             batch
	rough, parameters vector
	rows              linearized

	// The last prediction, which the reports of one scan share.
	predicted struct {
		from    *Estimate
		time    float64
		heading heading
		bank    bank
		summary State
	}
}

// Start returns the estimate from one report with a range, or from two reports that meet near x. It returns nil if
// they fit no target.
func (f *Filter) Start(x linalg.Vec3, reports ...*measure.Observation) *Estimate {
	var start vector
	start.set(position, x)
	return f.fit(reports, start, reports[0].Time)
}

// Update returns e with one more report, which may be older than e, or nil if the report cannot be its target's.
func (f *Filter) Update(e *Estimate, o *measure.Observation) *Estimate {
	if n := len(e.reports); n == 1 || n > 0 && n < mostFitted && o.Time-e.reports[0].Time < longestFitted*f.Model.Agility() {
		return f.fit(append(slices.Clip(e.reports), o), e.x, e.Time)
	}
	f.predict(e, o.Time)
	p := &f.predicted
	lag := p.time - o.Time
	x, v := p.summary.x.after(-lag)
	if !f.rows.linearize(f.Model, o, x, v, -lag) {
		return nil
	}
	spread := p.summary.positionAfter(-lag)
	f.rows.allowForCurvature(o, x, &spread)

	both := &struct {
		Estimate
		bank
	}{bank: p.bank}
	next := &both.Estimate
	next.Time, next.bank, next.resolution = p.time, &both.bank, max(resolution(o, x), fading*e.resolution)
	next.Cost = e.Cost + next.bank.update(f.Model, &p.heading, &f.rows, lag)
	if math.IsNaN(next.Cost) || math.IsInf(next.Cost, 0) {
		return nil
	}
	next.bank.summarize(&next.State)
	if !o.HasElevation && !o.HasHeight && next.bank.confine(f.Model, &next.State) {
		next.bank.summarize(&next.State)
	}
	return next
}

// predict moves e's bank forward to the given time, or leaves it if that is earlier.
func (f *Filter) predict(e *Estimate, time float64) {
	p := &f.predicted
	time = max(time, e.Time)
	if p.from == e && p.time == time {
		return
	}
	p.from, p.time, p.heading = e, time, f.Model.heading(&e.State)
	if e.bank == nil {
		p.bank.start(f.Model, &p.heading, &e.State)
	} else {
		p.bank = *e.bank
	}
	if time > e.Time {
		p.bank.predict(f.Model, &p.heading, time-e.Time)
	}
	p.bank.summarize(&p.summary)
}

// At returns the state at any time.
func (f *Filter) At(e *Estimate, time float64) State {
	f.predict(e, time)
	s := f.predicted.summary
	if time < e.Time {
		back := accelerating(time - e.Time)
		s.propagate(&back)
	}
	return s
}

// A gate allows for a manoeuvre with this standard deviation, in units of MaxAcceleration.
const gateAcceleration = 0.2

// Reach returns roughly where the target is at the given time, much more cheaply than Filter.At. A sudden manoeuvre
// would add the last result to the variance along each axis.
func (m *Model) Reach(e *Estimate, time float64) (x linalg.Vec3, p linalg.Sym3, manoeuvre float64) {
	dt := time - e.Time
	// No acceleration lasts, so over a long gap the reach grows like a speed's.
	held := min(math.Abs(dt), m.Agility())
	sigma := gateAcceleration * m.MaxAcceleration * held * (math.Abs(dt) - held/2)
	x, _ = e.x.after(dt)
	return x, e.positionAfter(dt), sigma * sigma
}

// Bound returns a ball that holds Reach, out to the given number of standard deviations, at every time within halfSpan
// of the given one. It is cheaper still.
func (m *Model) Bound(e *Estimate, time, halfSpan, sigmas float64) (centre linalg.Vec3, radius float64) {
	dt := math.Abs(time-e.Time) + halfSpan
	centre, v := e.x.after(time - e.Time)
	p, half := &e.p, dt*dt/2
	sudden := gateAcceleration * m.MaxAcceleration
	// The square of a sum of three is at most three times the sum of the squares.
	variance := 3 * (p[0][0] + p[1][1] + p[2][2] + dt*dt*(p[3][3]+p[4][4]+p[5][5]) + half*half*(p[6][6]+p[7][7]+p[8][8]+sudden*sudden))
	radius = sigmas * math.Sqrt(variance)
	if halfSpan > 0 {
		radius += halfSpan * (v.Norm() + halfSpan*e.x.part(acceleration).Norm())
	}
	return centre, radius
}
