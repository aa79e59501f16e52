package assign

// tuples is a list of costed sets of items, stored back to back.
type tuples struct {
	cost  []float64
	start []int32 // tuple t holds items[start[t]:start[t+1]]
	items []int32
}

func (t *tuples) reset() { t.cost, t.start, t.items = t.cost[:0], append(t.start[:0], 0), t.items[:0] }

func (t *tuples) len() int { return len(t.cost) }

func (t *tuples) of(tuple int32) []int32 { return t.items[t.start[tuple]:t.start[tuple+1]] }

// finish makes a tuple of the items appended since the last one.
func (t *tuples) finish(cost float64) {
	t.cost, t.start = append(t.cost, cost), append(t.start, int32(len(t.items)))
}

// reduced returns a tuple's cost plus its items' prices.
func (t *tuples) reduced(tuple int32, prices []float64) float64 {
	sum := t.cost[tuple]
	for _, item := range t.of(tuple) {
		sum += prices[item]
	}
	return sum
}

// zeroed returns n zero values, in the storage of s if that is large enough.
func zeroed[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/8)
	}
	s = s[:n]
	clear(s)
	return s
}
