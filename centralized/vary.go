package centralized

import (
	"math"
	"slices"
)

// variation keeps the alternatives that an optimal association could need.
var variation = breadth{width: 12, keep: 12, margin: 8}

// A seed's reports may be partly another target's, so the search around it reaches this many times its error.
const seedSigmas = 3

// vary adds the rivals of every claimed tuple and seed that has none yet: the best tuples near its position, from all
// reports, and what would be left of the tuples that those take reports from.
func (f *Fuser) vary() {
	f.seeds = slices.DeleteFunc(append(f.seeds, f.claimed...), func(place int32) bool {
		t := &f.pool.all[place]
		done := t.varied
		t.varied = true
		return done
	})
	f.crew.configure(variation, false)
	f.crew.run(len(f.seeds), func(s *searcher, task int) { s.growAround(f.seeds[task]) })
	f.crew.gather(nil)
	f.seeds = f.seeds[:0]
}

// growAround searches near a tuple of the pool. Every report is linearised once, at that tuple's position.
func (s *searcher) growAround(seed int32) {
	t := &s.pool.all[seed]
	s.begin()
	root := hypothesis{last: none}
	const k = seedSigmas * seedSigmas
	root.x, root.p = t.x, t.p
	root.p.XX, root.p.XY, root.p.XZ, root.p.YY, root.p.YZ, root.p.ZZ = k*t.p.XX, k*t.p.XY, k*t.p.XZ, k*t.p.YY, k*t.p.YZ, k*t.p.ZZ
	s.beam = append(s.beam[:0], root)
	for i := range s.lists {
		l := &s.lists[i]
		s.rows = s.rows[:0]
		for _, report := range s.around(l, &root.estimate, t.key) {
			row := linearised{report: report}
			if row.n, row.widening = s.linearize(report, t.x, &row.rows); row.n > 0 {
				trial := root.estimate
				if chi2, _ := trial.absorb(row.rows[:row.n], t.x); chi2 <= gate {
					s.rows = append(s.rows, row)
				}
			}
		}
		missCost := l.missCost(t.x)
		for j := range s.beam {
			h := &s.beam[j]
			for r := range s.rows {
				s.next = append(s.next, *h)
				if !s.join(&s.next[len(s.next)-1], &s.rows[r], t.x) {
					s.next = s.next[:len(s.next)-1]
				}
			}
			s.miss(h, missCost)
		}
		s.advance()
	}
	s.finish()
	first := len(s.found.all)
	s.harvest(math.Inf(1))
	for i, end := first, len(s.found.all); i < end; i++ {
		if s.found.all[i].cost < 0 {
			s.offerRemainders(s.found.membersOf(int32(i)), seed)
		}
	}
}

// offerRemainders offers, for each tuple but the seed that owns some of the taken reports, that tuple without them.
func (s *searcher) offerRemainders(taken []int32, seed int32) {
	for i, report := range taken {
		owner := s.owner[report]
		if owner == free || owner == seed || slices.ContainsFunc(taken[:i], func(r int32) bool { return s.owner[r] == owner }) {
			continue
		}
		var k key
		s.scratch = s.scratch[:0]
		for _, member := range s.pool.membersOf(owner) {
			if !slices.Contains(taken, member) {
				s.scratch, k = append(s.scratch, member), k.toggle(member)
			}
		}
		if len(s.scratch) >= s.minReports && !slices.Contains(s.offered, k) {
			s.offered = append(s.offered, k)
			s.offer(s.scratch, k, s.pool.all[owner].x)
		}
	}
}
