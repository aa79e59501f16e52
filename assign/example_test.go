package assign_test

import (
	"fmt"

	"github.com/fusiond/fusiond/assign"
)

func ExampleSolver_Solve() {
	var problem assign.Problem
	problem.Reset([]int{2, 2, 1})
	problem.Add(-8, 1, 1, 1) // the cheapest tuple, but it shuts out both others
	problem.Add(-3.5, 1, 2, 0)
	problem.Add(-7.25, 2, 1, 1)

	var solver assign.Solver
	solution, err := solver.Solve(&problem, assign.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, tuple := range solution.Chosen {
		fmt.Println(problem.Indices(tuple))
	}
	fmt.Printf("cost %.2f, bound %.2f\n", solution.Cost, solution.LowerBound)
	// Output:
	// [1 2 0]
	// [2 1 1]
	// cost -10.75, bound -10.75
}
