package centralized

import (
	"math"

	"github.com/fusiond/fusiond/internal/measure"
)

// price completes a fit's cost. It is infinite for members, which are ascending, that may not form a target.
func (fr *frame) price(members []int32, fit *fitted) float64 {
	if len(members) < fr.minReports || !fr.inReach(members, &fit.estimate) {
		return math.Inf(1)
	}
	cost := fit.cost + fr.edgeCost(&fit.estimate)
	for k := range fr.lists {
		if l := &fr.lists[k]; len(members) > 0 && members[0] < l.end {
			members = members[1:]
		} else {
			cost += l.missCost(fit.x)
		}
	}
	return cost
}

// inReach reports whether bearings alone fix a position, and one that their sensors could see. A tuple with a range
// always does.
func (fr *frame) inReach(members []int32, e *estimate) bool {
	for _, report := range members {
		if fr.reports[report].HasRange {
			return true
		}
	}
	margin, farthest := 3*math.Sqrt(e.p.Trace()), 0.0
	for _, report := range members {
		o := &fr.reports[report]
		distance := e.x.Sub(o.From).Norm()
		if distance > o.Look.MaxRange+margin || distance < o.Look.MinRange-margin {
			return false
		}
		farthest = max(farthest, distance)
	}
	return margin < farthest
}

// The region is a prior, not a fence: targets are taken to be this much rarer outside it.
const outsideDensity = 1e-3

// edgeCost is −ln of the share of an estimate that lies in the region. It is 0 well inside.
func (fr *frame) edgeCost(e *estimate) float64 {
	height, up := fr.earth.Height(e.x)
	inside := share(fr.region.East, e.x.X, e.p.XX) * share(fr.region.North, e.x.Y, e.p.YY) *
		share(fr.region.Height, height, e.p.Quad(up))
	if inside == 1 {
		return 0
	}
	return -math.Log(max(inside, outsideDensity))
}

// share returns the probability that a normal variable lies in an interval.
func share(in measure.Interval, mean, variance float64) float64 {
	below, above := mean-in.Min, in.Max-mean
	if nearest := min(below, above); nearest*nearest >= 25*variance {
		if nearest < 0 {
			return 0
		}
		return 1
	}
	scale := 1 / math.Sqrt(2*variance)
	return (math.Erf(below*scale) + math.Erf(above*scale)) / 2
}
