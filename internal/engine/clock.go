package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// admit lets a scan into the time line, or holds it back.
func (e *Engine) admit(p pending) {
	f, l := p.feed, lookOf(p.Scan.Scan)
	// Open frames reach further back than the skew, but not for a clock that has been found to be behind.
	stillBehind := f.astray && len(f.held) > 0 && f.held[0].aheadS < 0 && p.Time < e.run.front-e.config.Frame.MaxSkewS &&
		p.Time < f.held[len(f.held)-1].Time+e.config.Frame.MaxSkewS
	far := stillBehind || !e.isNear(p.Time)
	if p.aheadS = 0; far {
		p.aheadS = p.Time - e.run.front
	}
	if far || e.goesBack(f, l) {
		f.held, f.insists = append(f.held, p), f.astray
		return
	}
	// The sensor has carried on, so what it sent in between was a slip, and not a new time line.
	for _, slip := range f.release() {
		if slip.aheadS == 0 {
			e.enqueue(slip, lookOf(slip.Scan.Scan))
		} else {
			e.refuseClock(slip)
		}
	}
	e.enqueue(p, l)
	for _, other := range e.feeds {
		if len(other.held) == 0 || other.held[0].order > p.order {
			continue
		}
		if t := other.held[0].Time; !other.insists && t > e.run.floor && (!other.timed || t > other.last) && e.isNear(t) {
			// It only got there first, as when sensors that each send flat out have gaps.
			for _, early := range other.release() {
				e.admit(early)
			}
			continue
		}
		other.astray = true
		stale, limit := 0, p.arrived.Add(-e.registry.Patience(other.id))
		for stale < len(other.held) && other.held[stale].arrived.Before(limit) {
			stale++
		}
		e.refuseHeld(other, stale)
	}
}

func (e *Engine) isNear(t float64) bool {
	skew := e.config.Frame.MaxSkewS
	return e.run.started && t >= e.run.floor-skew && t <= e.run.front+skew
}

// goesBack reports whether a look may belong to a restart, even one of an exercise that ran for a few frames only.
func (e *Engine) goesBack(f *feed, l look) bool {
	if !f.timed || l.time > f.last {
		return false
	}
	if n := len(f.held); n > 0 && l.time > f.held[n-1].Time {
		return true
	}
	if f.last-l.time <= max(1.5*e.periodS, 0.1) {
		return false
	}
	// A replay repeats scans too, but from the very first.
	same, seen := f.repeated(l, roundingS)
	if seen && same.digest == l.digest && l.time > f.first {
		return false
	}
	return seen || e.run.closed && l.time <= e.run.end
}

func (e *Engine) refuseHeld(f *feed, n int) {
	for _, p := range f.held[:n] {
		if p.aheadS == 0 {
			e.discard(p, Late, "came after the sensor's own of time %s", stamp(f.last))
		} else {
			e.refuseClock(p)
		}
	}
	clear(f.held[:n])
	f.held = f.held[n:]
}

func (e *Engine) refuseClock(p pending) {
	side := "ahead of"
	if p.aheadS < 0 {
		side = "behind"
	}
	e.discard(p, Clock, "is %.1f s %s the exercise's time, and frame.max_skew_s is %v; check the sensor's clock",
		math.Abs(p.aheadS), side, e.config.Frame.MaxSkewS)
}

// faction is the sensors whose held scans agree on another time than the exercise's.
type faction struct {
	time    float64
	members []*feed
}

func (e *Engine) factions() (all []faction) {
	var holding []*feed
	for _, f := range e.feeds {
		if len(f.held) > 0 {
			holding = append(holding, f)
		}
	}
	slices.SortStableFunc(holding, func(a, b *feed) int { return cmp.Compare(a.held[0].Time, b.held[0].Time) })
	for _, f := range holding {
		if t := f.held[0].Time; len(all) == 0 || t > all[len(all)-1].time+e.config.Frame.MaxSkewS {
			all = append(all, faction{time: t})
		}
		all[len(all)-1].members = append(all[len(all)-1].members, f)
	}
	return all
}

// planMove sets the timer for when a faction takes the exercise to its time.
func (e *Engine) planMove() {
	all := e.factions()
	slices.SortStableFunc(all, func(a, b faction) int { return len(b.members) - len(a.members) })
	// A few are enough, and bound the work if every sensor has a time of its own.
	for _, g := range all[:min(len(all), 4)] {
		if at, ok := e.prevailsAt(g); ok {
			if !e.run.started {
				e.timer.offer(later(at, e.settled), func() { e.move(g.time) })
				return
			}
			e.timer.offer(later(at, e.now), func() { e.move(g.time) })
		}
	}
}

// prevailsAt returns when a faction is to be believed, if nothing else arrives: at once if it is most of the sensors
// and has said so more than once, and otherwise after a wait, when it outnumbers the others that are alive.
func (e *Engine) prevailsAt(g faction) (time.Time, bool) {
	scans, astray := 0, true
	since, lastHeard := g.members[0].held[0].arrived, time.Time{}
	for _, f := range g.members {
		scans, astray = scans+len(f.held), astray && f.astray
		since, lastHeard = earlier(since, f.held[0].arrived), later(lastHeard, f.held[len(f.held)-1].arrived)
	}
	confirmed := !e.run.started || scans >= 2 && (g.time > e.run.front || scans >= 2*len(g.members))
	if confirmed && 2*len(g.members) > len(e.feeds) {
		return e.now, true
	}
	at, tolerated := since.Add(e.wait), len(g.members)-1
	if !confirmed {
		at, tolerated = at.Add(seconds(e.periodS)), 0
	}
	var silences []time.Time
	for _, f := range e.feeds {
		if f.timed && (len(f.held) == 0 || astray && !slices.Contains(g.members, f)) {
			silences = append(silences, e.registry.SilentAt(f.id))
		}
	}
	if len(silences) <= tolerated {
		return at, true
	}
	slices.SortFunc(silences, time.Time.Compare)
	outnumbered := silences[len(silences)-1-tolerated]
	// A wrong clock does not become right because the exercise has ended.
	if lastHeard.Before(outnumbered) && (astray || scans < 2) {
		return time.Time{}, false
	}
	return later(at, outnumbered), true
}

// move starts the time line at t, stretches it forward to there, or starts a new one.
func (e *Engine) move(t float64) {
	switch {
	case !e.run.started:
		e.run = run{started: true, floor: t, front: t}
	case t > e.run.front:
		e.run.front = t
	default:
		e.restart(t)
	}
	var held []pending
	for _, f := range e.feeds {
		held = append(held, f.release()...)
	}
	slices.SortFunc(held, func(a, b pending) int { return cmp.Compare(a.order, b.order) })
	for _, p := range held {
		e.admit(p)
	}
}

func (e *Engine) restart(t float64) {
	for next, open := e.nextFrame(); open; next, open = e.nextFrame() {
		e.closeFrame(next)
	}
	for _, f := range e.feeds {
		e.refuseQueued(f)
		f.history = history{}
	}
	e.registry.ExpectAll(e.now)
	e.tell(Event{Kind: Restarted, Text: fmt.Sprintf("the sensors' time went back from %s to %s; fusion starts afresh", stamp(e.run.front), stamp(t))})
	e.run = run{number: e.run.number + 1, started: true, floor: t, front: t}
}
