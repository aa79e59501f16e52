package assign

import "math"

// ascend improves prices one item at a time, and keeps the reduced costs in step. Any price between the item's best and
// second best tuple maximises the bound. The midpoint leaves both a margin, so that most items end with exactly one
// tuple of negative reduced cost, and need no pivot.
func ascend(byItem *groups, prices, reduced []float64, sweeps int, b *budget) {
	for conflict := true; conflict && sweeps > 0 && !b.over(); sweeps-- {
		conflict = false
		for item := range prices {
			tuples := byItem.of(int32(item))
			best, second := math.MaxFloat64, math.MaxFloat64
			for _, tuple := range tuples {
				if value := reduced[tuple]; value < second {
					if second = value; value < best {
						best, second = value, best
					}
				}
			}
			if len(tuples) == 1 {
				second = best
			}
			conflict = conflict || best >= 0 && len(tuples) > 1 || second < 0
			change := -(best + second) / 2
			prices[item] += change
			for _, tuple := range tuples {
				reduced[tuple] += change
			}
		}
		b.spend(4 * len(byItem.members))
	}
}
