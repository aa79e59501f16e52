package multiscan

import (
	"math"
	"slices"

	"github.com/fusiond/fusiond/internal/motion"
)

// In scan periods: a target's mean life, and how long a track lasts without a report when no sensor covers it, when it
// is tentative, and when the sensors that cover it are silent.
const meanLife, longestUnwatched, longestTentative, longestSilence = 200, 2, 3, 30

const (
	// A chosen track is confirmed once its cost is below this.
	confirmingCost = -5.0
	// A tentative hypothesis is given up when its cost has risen by this much since its birth.
	givingUp = 4.5
	// A confirmed track is published while it is alive with the first probability, and ended below the second.
	likelyAlive, surelyEnded = 0.3, 1e-4
)

func (t *Tracker) lifetime() float64 { return meanLife * t.sensors.typical() }

// review confirms a track that has earned it, and reports whether the track goes on.
func (t *Tracker) review(tr *track) bool {
	if tr.id == 0 && tr.heir != nil && tr.heir.convincing() {
		t.lastID++
		tr.id = t.lastID
	}
	if tr.id == 0 {
		tr.hypotheses = slices.DeleteFunc(tr.hypotheses, func(h *hypothesis) bool { return h != tr.heir && tr.hopeless(h) })
	}
	if tr.heir != nil {
		for _, l := range tr.heir.links {
			tr.identity = l.Report.Identity.Or(tr.identity)
		}
	}
	if len(tr.hypotheses) > 0 && !t.ended(tr, t.now) {
		return true
	}
	tr.hypotheses, tr.heir = nil, nil
	return false
}

// convincing reports whether a hypothesis deserves an id. The score weighs it against clutter only, and bearings of
// different targets cross by chance far more often than clutter does, so they must bear one another out.
func (h *hypothesis) convincing() bool {
	return h.cost()-math.Log(h.alive) < confirmingCost && h.reports >= 2 && h.reports+3*h.ranges >= 6
}

// hopeless reports whether a tentative hypothesis has lost ground. Reports that confirmed tracks hold do not count for it.
func (tr *track) hopeless(h *hypothesis) bool {
	cost := h.cost() - math.Log(h.alive)
	for _, l := range h.links {
		if l.settled() && l.owner != tr {
			cost += l.worth
		}
	}
	return cost > max(tr.birthCost, 0)+givingUp
}

// ended reports whether a track is over at the given time.
func (t *Tracker) ended(tr *track, time float64) bool {
	alive, newest := 0.0, tr.hypotheses[0].estimate
	for _, h := range tr.hypotheses {
		alive = max(alive, h.alive)
		if h.estimate.Time > newest.Time {
			newest = h.estimate
		}
	}
	unseen := time - newest.Time
	if unseen <= t.sensors.typical() {
		return false
	}
	period, watched := t.revisit(newest, time)
	if watched {
		tr.watchedAt = time
	}
	switch {
	case alive < surelyEnded:
		return true
	case !watched:
		return time-max(tr.watchedAt, newest.Time) > longestUnwatched*period
	case tr.id == 0:
		return unseen > longestTentative*period
	}
	return unseen > longestSilence*period
}

// revisit reports whether any sensor covers a target, silent or not, and returns the longest period of those that do.
// It is at least the typical one.
func (t *Tracker) revisit(e *motion.Estimate, time float64) (period float64, watched bool) {
	const plausible = 0.2
	x, p, _ := t.model.Reach(e, time)
	period = t.sensors.typical()
	for _, src := range t.sensors.all {
		if (!watched || src.period() > period) && covered(&src.look, x, &p) > plausible {
			period, watched = max(period, src.period()), true
		}
	}
	return period, watched
}
