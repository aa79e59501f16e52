package centralized

import (
	"slices"

	"github.com/fusiond/fusiond/assign"
)

// association poses the pool's candidates as an S-D assignment, and holds its solution.
type association struct {
	solver  assign.Solver
	problem assign.Problem
	options assign.Options
	sizes   []int
	// places gives each of the problem's tuples its place in the pool. They ascend.
	places []int32
	// posed is how much of the pool the problem covers.
	posed int

	solution assign.Solution
	chosen   []int32
	cutShort bool
}

func (a *association) reset(fr *frame, options assign.Options) {
	a.sizes = a.sizes[:0]
	for k := range fr.lists {
		a.sizes = append(a.sizes, fr.lists[k].size())
	}
	options.Start, options.Prices = a.options.Start[:0], a.options.Prices[:0]
	a.options, a.solution = options, assign.Solution{}
	a.places, a.chosen, a.posed, a.cutShort = a.places[:0], a.chosen[:0], 0, false
}

// outdated reports whether the pool has gained a candidate since the last solve.
func (a *association) outdated(p *pool) bool {
	return slices.ContainsFunc(p.all[a.posed:], func(t tuple) bool { return t.cost < 0 })
}

// solve starts from a feasible association, and from the last solve's prices.
func (a *association) solve(p *pool, start []int32) {
	a.problem.Reset(a.sizes)
	a.places, a.posed = a.places[:0], len(p.all)
	for place := range int32(len(p.all)) {
		if cost := p.all[place].cost; cost < 0 {
			a.problem.AddSparse(cost, p.membersOf(place))
			a.places = append(a.places, place)
		}
	}
	if len(a.places) == 0 {
		return
	}
	a.options.Start = a.options.Start[:0]
	for _, place := range start {
		i, _ := slices.BinarySearch(a.places, place)
		a.options.Start = append(a.options.Start, i)
	}
	options := a.options
	if len(options.Prices) == 0 {
		options.Prices = nil
	}
	solution, err := a.solver.Solve(&a.problem, options)
	if err != nil {
		panic("centralized: posed an invalid problem: " + err.Error())
	}
	a.solution, a.cutShort = solution, a.cutShort || solution.CutShort
	a.options.Prices = append(a.options.Prices[:0], solution.Prices...)
	a.chosen = a.chosen[:0]
	for _, i := range solution.Chosen {
		a.chosen = append(a.chosen, a.places[i])
	}
}
