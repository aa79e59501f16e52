package monitor

import "math"

type truth struct {
	time      float64
	positions [][3]float64
}

// truthAt returns the truth nearest to a time, if there is one within tolerance. Of equals it returns the latest to come.
func truthAt(truths []truth, time, tolerance float64) (nearest *truth) {
	for i := range truths {
		if distance := math.Abs(truths[i].time - time); distance <= tolerance {
			nearest, tolerance = &truths[i], distance
		}
	}
	return nearest
}
