package multiscan

import (
	"cmp"
	"slices"

	"github.com/fusiond/fusiond/internal/parallel"
	"github.com/fusiond/fusiond/message"
)

// picture predicts the confirmed tracks to the given time.
func (t *Tracker) picture(at float64) message.Picture {
	var shown []*track
	for _, tr := range t.tracks {
		if tr.id != 0 && tr.heir != nil && tr.heir.survival(at, t.lifetime()) > likelyAlive && !t.ended(tr, at) {
			shown = append(shown, tr)
		}
	}
	slices.SortFunc(shown, func(a, b *track) int { return cmp.Compare(a.id, b.id) })
	targets := make([]message.Target, len(shown))
	parallel.For(len(t.workers), len(shown), grain, func(worker, i int) {
		targets[i] = t.workers[worker].target(shown[i], at)
	})
	o := &t.outcome
	return message.Picture{
		Time: at, Cost: o.cost, LowerBound: o.lowerBound, Candidates: o.candidates, Pruned: o.pruned, CutShort: o.cutShort,
		Targets: targets,
	}
}

func (w *worker) target(tr *track, at float64) message.Target {
	state := w.filter.At(tr.heir.estimate, at)
	velocity, covariance := state.Velocity().Array(), state.Covariance()
	target := message.Target{
		ID: tr.id, PositionM: state.Position().Array(), VelocityMps: &velocity, Covariance: covariance.Rows(6),
		Sources: make([]message.Source, len(tr.heir.links)), Identity: tr.identity,
	}
	times := make([]float64, len(tr.heir.links))
	for i, l := range tr.heir.links {
		times[i] = l.Look.Time
		target.Sources[i] = message.Source{Sensor: l.Look.Spec.ID, ID: l.Report.ID, Time: &times[i]}
	}
	w.filter.Model.Earth.Locate(&target)
	return target
}
