package tracklevel

import (
	"math/rand/v2"
	"slices"
)

// A search stops improving after this many rounds through the sources. It usually settles in two or three.
const maxRounds = 6

// searcher finds a good partition of a cluster that has too many tuples to list.
//
// It first adds one source at a time by a 2-D assignment against the tuples so far, which is Blackman's sequential
// method. Then it takes each source out in turn and assigns it again, now against what all the others say.
type searcher struct {
	frame *frame
	graph *graph
	clock *clock

	lists   [][]int32 // the cluster's tracks, by source, in the order of this search
	looked  []int32
	groups  []group
	groupOf []int32 // by track; -1 if it is in none
	trial   []int32
	matcher matcher
}

type group struct {
	members []int32
	cost    float64
	// Within one assignment: whether cost is up to date, and the track that was last tried against the group.
	priced  bool
	triedBy int32
}

// build makes the sequential partition. Variant 0 takes the sources in order, and others shuffle them.
func (s *searcher) build(cluster []int32, variant int) {
	f := s.frame
	s.groupOf, s.groups, s.lists = resize(s.groupOf, len(f.tracks)), s.groups[:0], s.lists[:0]
	from := 0
	for k, i := range cluster {
		s.groupOf[i] = -1
		if k+1 == len(cluster) || f.labels[cluster[k+1]].source != f.labels[i].source {
			s.lists, from = append(s.lists, cluster[from:k+1]), k+1
		}
	}
	if variant > 0 {
		random := rand.New(rand.NewPCG(uint64(variant), 0))
		random.Shuffle(len(s.lists), func(i, j int) { s.lists[i], s.lists[j] = s.lists[j], s.lists[i] })
	}
	// A source has missed nothing until its turn has come.
	s.looked = s.looked[:0]
	for _, list := range s.lists {
		if s.clock.expired() {
			return
		}
		s.looked = append(s.looked, f.labels[list[0]].source)
		s.assign(list, s.looked)
	}
}

// improve assigns each source again until none changes.
func (s *searcher) improve() {
	for step, settled := 0, 0; settled < len(s.lists) && step < maxRounds*len(s.lists) && !s.clock.expired(); step++ {
		if settled++; s.assign(s.lists[step%len(s.lists)], s.frame.everySource) {
			settled = 1
		}
	}
}

// assign gives the tracks of one source their best places among the groups, and reports whether any has moved.
func (s *searcher) assign(list, looked []int32) (moved bool) {
	f := s.frame
	for _, i := range list {
		if k := s.groupOf[i]; k >= 0 {
			s.groups[k].members = slices.DeleteFunc(s.groups[k].members, func(m int32) bool { return m == i })
		}
	}
	for k := range s.groups {
		s.groups[k].priced, s.groups[k].triedBy = false, -1
	}
	s.matcher.reset(len(list), len(s.groups))
	for row, i := range list {
		s.trial = append(s.trial[:0], i)
		alone := f.cost(s.trial, looked)
		for _, links := range [2][]int32{s.graph.earlier[i], s.graph.later[i]} {
			for _, j := range links {
				k := s.groupOf[j]
				if k < 0 || s.groups[k].triedBy == i {
					continue
				}
				g := &s.groups[k]
				if g.triedBy = i; !g.priced {
					g.cost, g.priced = f.cost(g.members, looked), true
				}
				s.trial = insert(append(s.trial[:0], g.members...), i)
				s.matcher.allow(row, int(k), f.cost(s.trial, looked)-g.cost-alone)
			}
		}
	}
	columns := s.matcher.match()
	for row, i := range list {
		// A track that was alone and stays so keeps its group.
		if was := s.groupOf[i]; columns[row] < 0 && was >= 0 && len(s.groups[was].members) == 0 {
			columns[row] = int(was)
		}
	}
	for row, i := range list {
		k := columns[row]
		if k < 0 {
			k = len(s.groups)
			s.groups = slices.Grow(s.groups, 1)[:k+1]
			s.groups[k].members = s.groups[k].members[:0]
		}
		moved = moved || s.groupOf[i] != int32(k)
		s.groups[k].members, s.groupOf[i] = insert(s.groups[k].members, i), int32(k)
	}
	return moved
}

// insert puts a track into its place in a tuple.
func insert(members []int32, track int32) []int32 {
	at, _ := slices.BinarySearch(members, track)
	return slices.Insert(members, at, track)
}
