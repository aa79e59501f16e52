package multiscan

import "time"

// chooser is a formulation of the assignment over the window.
type chooser interface {
	// merge may join a track's branches before they are pruned.
	merge(tr *track)
	// choose sets every track's heir, and records the outcome.
	choose(t *Tracker, deadline time.Time)
	// close is told that layers have closed, before the hypotheses that disagree about them are dropped.
	close(w *worker, tr *track)
}

func newChooser(f Formulation) chooser {
	if f == Flow {
		return &flowChooser{}
	}
	return &tupleChooser{}
}

// outcome is what a picture says of the last assignment, and of the work since the picture before.
type outcome struct {
	cost, lowerBound float64
	candidates       int
	pruned, cutShort bool
}

func (o *outcome) record(cost, lowerBound float64, candidates int, cutShort bool) {
	o.cost, o.lowerBound, o.candidates, o.cutShort = cost, lowerBound, candidates, o.cutShort || cutShort
}

// numberReports numbers the reports in the layers' order, from first on, and returns the next number.
func (t *Tracker) numberReports(first int) int {
	for _, l := range t.layers {
		for i := range l.reports {
			l.reports[i].item = int32(first + i)
		}
		first += len(l.reports)
	}
	return first
}
