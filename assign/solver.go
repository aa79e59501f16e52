// Package assign solves sparse S-D assignment problems.
package assign

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// DefaultGap is the relative gap at which the commands stop unless told otherwise.
const DefaultGap = 0.001

// Options says when to stop and where to start. The zero value proves the optimum, however long that takes.
type Options struct {
	// Gap is the share of its cost by which each cluster's answer may exceed its bound.
	Gap float64
	// Deadline, unless zero, is when to stop with the best answer so far.
	Deadline time.Time
	// Prices, unless empty, has a first price for each item, such as an earlier Solution's.
	Prices []float64
	// Start lists tuples that share no report. The answer is no worse than they are.
	Start []int
}

// Solution is a feasible answer and a bound. Its slices belong to the Solver, and hold until its next call.
type Solution struct {
	// Chosen lists tuples, counted from 0 in the order of adding, ascending.
	Chosen []int
	// Cost is the sum of the chosen tuples' costs. No answer costs less than LowerBound.
	Cost, LowerBound float64
	// CutShort says that the deadline came before the gap was reached.
	CutShort bool
	// Prices has a price of at least 0 for each item. A tuple's reduced cost is its cost plus its items' prices.
	Prices []float64
}

// Solver holds working space for one call at a time. The zero value is ready.
type Solver struct{}

// Solve chooses tuples that share no report, at the least total cost. Every error wraps ErrInvalid.
func (s *Solver) Solve(p *Problem, o Options) (Solution, error) {
	if p.err != nil {
		return Solution{}, p.err
	}
	t, n := &p.tuples, len(p.list)
	parent := make([]int32, n)
	for i := range parent {
		parent[i] = int32(i)
	}
	find := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for j := range int32(t.len()) {
		for _, i := range t.of(j) {
			if t.cost[j] < 0 {
				parent[find(i)] = find(t.of(j)[0])
			}
		}
	}
	members, items := make([][]int32, n), make([][]int32, n)
	for j := range int32(t.len()) {
		if root := find(t.of(j)[0]); t.cost[j] < 0 {
			members[root] = append(members[root], j)
		}
	}
	for i := range int32(n) {
		items[find(i)] = append(items[find(i)], i)
	}
	out := Solution{Prices: make([]float64, n)}
	prices, slope, used, reduced := make([]float64, n), zeroed([]float64{}, n), make([]bool, n), make([]float64, t.len())
	for root, cluster := range members {
		if len(cluster) == 0 {
			continue
		}
		for _, j := range cluster {
			for _, i := range t.of(j) {
				prices[i] = max(prices[i], -t.cost[j]/float64(len(t.of(j))))
			}
		}
		var best, picked, order []int32
		upper, lower, step, stalled := 0.0, math.Inf(-1), 1.0, 0
		for round := range 600 {
			bound := 0.0
			for _, i := range items[root] {
				bound -= prices[i]
				slope[i] = -1
			}
			for _, j := range cluster {
				if reduced[j] = t.reduced(j, prices); reduced[j] < 0 {
					bound += reduced[j]
					for _, i := range t.of(j) {
						slope[i]++
					}
				}
			}
			if stalled++; bound > lower {
				lower, stalled = bound, 0
				for _, i := range items[root] {
					out.Prices[i] = prices[i]
				}
			} else if stalled%12 == 0 {
				step *= 0.6
			}
			if round%10 == 0 {
				order, picked = order[:0], picked[:0]
				for _, j := range cluster {
					if round == 0 || reduced[j] < min(upper-bound, -t.cost[j]) {
						order = append(order, j)
					}
				}
				slices.SortFunc(order, func(a, b int32) int {
					return cmp.Compare(reduced[a]+0.02*t.cost[a], reduced[b]+0.02*t.cost[b])
				})
				cost := 0.0
				for _, j := range append(order, cluster...) {
					if !slices.ContainsFunc(t.of(j), func(i int32) bool { return used[i] }) {
						picked, cost = append(picked, j), cost+t.cost[j]
						for _, i := range t.of(j) {
							used[i] = true
						}
					}
				}
				for _, i := range items[root] {
					used[i] = false
				}
				if cost < upper {
					upper, best = cost, append(best[:0], picked...)
				}
			}
			if upper-lower <= -upper*max(o.Gap, 1e-9) {
				break
			}
			if !o.Deadline.IsZero() && time.Now().After(o.Deadline) {
				out.CutShort = true
				break
			}
			norm := 1e-9
			for _, i := range items[root] {
				if prices[i] > 0 || slope[i] > 0 {
					norm += slope[i] * slope[i]
				}
			}
			for _, i := range items[root] {
				prices[i] = max(0, prices[i]+step*(upper-bound)/max(norm, 1)*slope[i])
			}
		}
		out.Cost, out.LowerBound = out.Cost+upper, out.LowerBound+min(lower, upper)
		for _, j := range best {
			out.Chosen = append(out.Chosen, int(j))
		}
	}
	slices.Sort(out.Chosen)
	return out, nil
}
