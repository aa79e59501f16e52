package sim

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// stream returns the random numbers of one thing, such as one scan, whatever else has been drawn.
func stream(seed int64, purpose, name string, number int64) *rand.Rand {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %s %q %d", seed, purpose, name, number))
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:])))
}

func uniform(random *rand.Rand, from, to float64) float64 { return from + (to-from)*random.Float64() }

func poisson(random *rand.Rand, mean float64) int {
	if mean <= 0 {
		return 0
	}
	return int(distuv.Poisson{Lambda: mean, Src: random}.Rand())
}

// roundTo rounds to a multiple of 1/scale, a power of ten, so that the number prints short.
func roundTo(value, scale float64) float64 { return math.Round(value*scale) / scale }

// tick rounds a time to the microsecond, so that times reached by different sums compare equal.
func tick(t float64) float64 { return roundTo(t, 1e6) }

func modulo(a, b float64) float64 { return a - math.Floor(a/b)*b }
