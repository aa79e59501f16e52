package assign_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fusiond/fusiond/assign"
)

func TestMistakesAreNamed(t *testing.T) {
	type (
		problem = assign.Problem
		options = assign.Options
	)
	for want, spoil := range map[string]func(*problem, *options){
		"list 2 has the negative size -1":     func(p *problem, _ *options) { p.Reset([]int{1, -1}) },
		"takes the total past":                func(p *problem, _ *options) { p.Reset([]int{1, math.MaxInt}) },
		"tuple 3 has 1 indices, but there":    func(p *problem, _ *options) { p.Add(-1, 1) },
		"index 4 in list 2, where only 0 to":  func(p *problem, _ *options) { p.Add(-1, 1, 4); p.Add(-1, 9, 9) },
		"index -1 in list 1":                  func(p *problem, _ *options) { p.Add(-1, -1, 1) },
		"tuple 3 holds no report":             func(p *problem, _ *options) { p.Add(-1, 0, 0) },
		"tuple 1 holds no report":             func(p *problem, _ *options) { *p = problem{}; p.Add(-1) },
		"has the cost NaN":                    func(p *problem, _ *options) { p.Add(math.NaN(), 1, 1) },
		"has the cost -Inf":                   func(p *problem, _ *options) { p.Add(math.Inf(-1), 1, 1) },
		"item 5, but there are 5 reports":     func(p *problem, _ *options) { p.AddSparse(-1, []int32{5}) },
		"item 0 out of order":                 func(p *problem, _ *options) { p.AddSparse(-1, []int32{3, 0}) },
		"second report of list 2":             func(p *problem, _ *options) { p.AddSparse(-1, []int32{2, 3}) },
		"the gap is -1":                       func(_ *problem, o *options) { o.Gap = -1 },
		"the gap is NaN":                      func(_ *problem, o *options) { o.Gap = math.NaN() },
		"1 first prices for 5 reports":        func(_ *problem, o *options) { o.Prices = []float64{1} },
		"price of item 4 is not a number":     func(_ *problem, o *options) { o.Prices = []float64{4: math.NaN()} },
		"start has the tuple 2, but there":    func(_ *problem, o *options) { o.Start = []int{2} },
		"start's tuples 0 and 1 share the it": func(_ *problem, o *options) { o.Start = []int{0, 1} },
	} {
		var p problem
		var o options
		p.Reset([]int{2, 3})
		p.Add(-1, 1, 1)
		p.Add(-2, 1, 2)
		spoil(&p, &o)
		if _, err := new(assign.Solver).Solve(&p, o); !errors.Is(err, assign.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOddButValidProblems(t *testing.T) {
	var solver assign.Solver
	var p assign.Problem
	checkOptimal(t, solve(t, &solver, &p, assign.Options{}), 0)

	p.Add(-1, 7)
	if p.Err() == nil {
		t.Error("a tuple was taken with no lists")
	}
	p.Reset([]int{2, 0, 2}) // which forgets the mistake
	p.Add(-1, 1, 0, 1)
	p.AddSparse(-3, []int32{0, 2})
	p.Add(-2, 1, 0, 1)
	p.Add(math.Inf(1), 2, 0, 2)
	p.Add(0, 2, 0, 0)
	inf := math.Inf(1)
	s := solve(t, &solver, &p, assign.Options{Start: []int{0, 3}, Prices: []float64{inf, -inf, inf, 1}})
	if !slices.Equal(s.Chosen, []int{1}) || !slices.Equal(p.Indices(1), []int{1, 0, 1}) {
		t.Errorf("chose %v, with the indices %v", s.Chosen, p.Indices(1))
	}
}
