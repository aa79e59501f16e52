package assign_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fusiond/fusiond/assign"
)

// costKinds are ways to cost a tuple of some reports, each hard in its own way.
var costKinds = []func(random *rand.Rand, reports float64) float64{
	func(r *rand.Rand, _ float64) float64 { return 2 - 12*r.Float64() },
	func(r *rand.Rand, n float64) float64 { return -5*n + 3*r.Float64() + 3 },
	func(r *rand.Rand, _ float64) float64 { return float64(1 - r.IntN(6)) },
	func(_ *rand.Rand, n float64) float64 { return 1 - n },
	func(*rand.Rand, float64) float64 { return -0.1 },
	func(r *rand.Rand, n float64) float64 { return -1e5*n - r.Float64() },
	func(r *rand.Rand, _ float64) float64 { return -1e-12 * r.Float64() },
	func(r *rand.Rand, _ float64) float64 { return -math.Exp(6 * r.NormFloat64()) },
}

// banded makes a random problem in which a tuple's indices lie within band of each other. It may repeat tuples.
func banded(random *rand.Rand, lists, size, band, tuples int) *assign.Problem {
	p, indices := new(assign.Problem), make([]int, lists)
	p.Reset(slices.Repeat([]int{size}, lists))
	cost, absent := costKinds[random.IntN(len(costKinds))], random.Float64()/2
	for p.Len() < tuples {
		from, reports := random.IntN(size-band+1), 0.0
		for k := range indices {
			if indices[k] = 0; random.Float64() > absent {
				indices[k] = 1 + from + random.IntN(band)
				reports++
			}
		}
		if reports > 0 {
			p.Add(cost(random, reports), indices...)
		}
	}
	return p
}

// optimum tries every choice, going through the reports by index and remembering what it has seen. That is quick for
// a problem that is small, or long with a narrow band.
func optimum(p *assign.Problem) float64 {
	type choice struct {
		cost float64
		mask uint64
	}
	sizes := p.Sizes()
	choices := make([][]choice, len(sizes)*slices.Max(sizes))
	for tuple := range p.Len() {
		var places []int
		for k, index := range p.Indices(tuple) {
			if index > 0 {
				places = append(places, (index-1)*len(sizes)+k)
			}
		}
		first, c := slices.Min(places), choice{cost: p.Cost(tuple)}
		for _, place := range places {
			c.mask |= 1 << (place - first)
		}
		choices[first] = append(choices[first], c)
	}
	least := map[uint64]float64{0: 0} // by the reports ahead that are taken
	for _, here := range choices {
		next := map[uint64]float64{}
		for taken, cost := range least {
			for _, c := range append(here, choice{}) {
				key := (taken | c.mask) >> 1
				if old, ok := next[key]; taken&c.mask == 0 && (!ok || cost+c.cost < old) {
					next[key] = cost + c.cost
				}
			}
		}
		least = next
	}
	return least[0]
}

func above(a, b float64) bool { return a > b+1e-9*math.Abs(b) }

// checkFeasible holds a solution to all that it promises about itself.
func checkFeasible(t *testing.T, p *assign.Problem, s assign.Solution) {
	t.Helper()
	used, cost := map[int32]bool{}, 0.0
	for _, tuple := range s.Chosen {
		cost += p.Cost(tuple)
		for _, item := range p.Items(tuple) {
			if used[item] {
				t.Fatalf("item %d is used twice", item)
			}
			used[item] = true
		}
	}
	if cost != s.Cost || !(s.LowerBound <= s.Cost) || math.IsInf(s.LowerBound, 0) || !slices.IsSorted(s.Chosen) {
		t.Fatalf("tuples %v cost %v, but the solution says %v with the bound %v", s.Chosen, cost, s.Cost, s.LowerBound)
	}
	total := 0.0
	for item, price := range s.Prices {
		if total += price; !(price >= 0) {
			t.Fatalf("item %d has the price %v", item, price)
		}
	}
	if above(-total, s.LowerBound) {
		t.Fatalf("the prices prove %v, but the bound is only %v", -total, s.LowerBound)
	}
	for tuple := range p.Len() {
		reduced := p.Cost(tuple)
		for _, item := range p.Items(tuple) {
			reduced += s.Prices[item]
		}
		if reduced < -1e-9*total {
			t.Fatalf("tuple %d has the reduced cost %v", tuple, reduced)
		}
	}
}

func solve(t *testing.T, solver *assign.Solver, p *assign.Problem, o assign.Options) assign.Solution {
	t.Helper()
	s, err := solver.Solve(p, o)
	if err != nil {
		t.Fatal(err)
	}
	checkFeasible(t, p, s)
	s.Chosen, s.Prices = slices.Clone(s.Chosen), slices.Clone(s.Prices)
	return s
}
