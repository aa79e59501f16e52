// Package assign solves sparse S-D assignment problems: given lists of reports and candidate tuples, each with a cost
// and at most one report from each list, choose tuples that share no report at the least total cost. A report that is
// left out costs nothing, so useful tuples have negative costs.
//
// Every solution is feasible and comes with a true lower bound, wherever a gap or a deadline stops the solver.
//
// # Conventions
//
// An index names a report within its list, from 1; 0 is the dummy. An item names a report among all lists, from 0. A
// price is an item's Lagrange multiplier. A tuple's reduced cost is its cost plus its items' prices. For any prices of
// at least 0, the negative reduced costs less the sum of the prices are a lower bound.
//
// Costs are floating-point numbers, so optimal means optimal to within 2e-10 of the cost.
//
// # Method
//
// The problem is split into clusters that share no report, and these are spread over the cores. A cluster of two lists
// is a sparse 2-D assignment. In any other, coordinate ascent and a dual simplex method find the best prices, which
// usually single out the optimum. Where they do not, tuples are dropped by reduced cost, and branch and bound with
// clique cuts closes the gap, region by region.
//
// While a cluster is too hard for the simplex method, Lagrangian relaxation over 2-D
// assignments gives its bound and its answer, and a search of small neighbourhoods improves that answer.
package assign
