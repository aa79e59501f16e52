package centralized

import (
	"math"
	"slices"

	"github.com/fusiond/fusiond/internal/linalg"
)

// variation keeps the tuples that could belong to a better association. With each report's price added, the claimed
// tuples cost nothing, and an exchange that pays needs tuples that cost less, or not much more.
var variation = breadth{width: 8, keep: 6, margin: 8, ceiling: 4, patience: 7}

// vary adds the rivals of the claimed tuples that are new or have changed in price, and of the seeds.
func (f *Fuser) vary() {
	fr, first := &f.frame, f.association.posed == 0
	f.reprice()
	f.crew.configure(variation, false)
	f.crew.run(len(f.seeds), func(s *searcher, task int) { s.growAround(f.seeds[task]) })
	f.crew.gather(nil)

	// A ghost has its rivals elsewhere along its bearings. Discovery has already searched around points.
	f.anchors = f.anchors[:0]
	if first {
		for report := range int32(len(fr.reports)) {
			if !fr.reports[report].HasRange {
				f.anchors = append(f.anchors, report)
			}
		}
	} else {
		for _, place := range f.seeds {
			f.anchors = append(f.anchors, f.pool.membersOf(place)...)
		}
		slices.Sort(f.anchors)
		f.anchors = slices.Compact(f.anchors)
	}
	f.crew.run(len(f.anchors), func(s *searcher, task int) {
		if anchor := f.anchors[task]; s.leads(anchor) {
			s.growFrom(anchor, s.listOf(anchor)+1)
		}
	})
	f.crew.gather(nil)
	f.seeds = f.seeds[:0]
}

// The solver's prices are extreme where few tuples compete, so they are mixed with an even share of each claimed
// tuple's worth. A tuple whose reports' prices have moved by more than restlessPrice in all is searched again.
const (
	solverShare   = 0.7
	restlessPrice = 4
)

// reprice sets the reports' prices, and adds the claimed tuples that need a search to the seeds.
func (f *Fuser) reprice() {
	fr, solved := &f.frame, f.association.options.Prices
	clear(fr.prices)
	for _, place := range f.claimed {
		members := f.pool.membersOf(place)
		for _, report := range members {
			fr.prices[report] = -f.pool.all[place].cost / float64(len(members))
		}
	}
	for report, price := range solved {
		fr.prices[report] += solverShare * (price - fr.prices[report])
	}
	f.seeds = slices.DeleteFunc(f.seeds, func(place int32) bool { return !f.pool.all[place].markVaried() })
	f.searchedAt = resized(f.searchedAt, len(fr.prices))
	for _, place := range f.claimed {
		members, moved := f.pool.membersOf(place), 0.0
		for _, report := range members {
			moved += math.Abs(fr.prices[report] - f.searchedAt[report])
		}
		if f.pool.all[place].markVaried() || moved > restlessPrice {
			f.seeds = append(f.seeds, place)
			for _, report := range members {
				f.searchedAt[report] = fr.prices[report]
			}
		}
	}
}

// A tuple that the earlier lists would have to miss at this cost, a chance of 2%, is left to the other searches.
const leadingMissCost = 3.9

// leads reports whether a report could well be the first of its tuple.
func (s *searcher) leads(report int32) bool {
	o := &s.reports[report]
	x := o.From.AddScaled(o.Range, o.Toward)
	if owner := s.owner[report]; owner != free {
		x = s.pool.all[owner].x
	} else if !o.HasRange {
		middle := linalg.Vec3{X: s.region.East.Middle(), Y: s.region.North.Middle(), Z: s.region.Height.Middle()}
		x = o.From.AddScaled(min(middle.Sub(o.From).Norm(), s.region.Reach(o.Look)), o.Toward)
	}
	var missCost float64
	for k := 0; s.lists[k].end <= report; k++ {
		if missCost += s.lists[k].missCost(x); missCost > leadingMissCost {
			return false
		}
	}
	return true
}
