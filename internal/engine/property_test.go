package engine

import (
	"cmp"
	"flag"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/fusiond/fusiond/config"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // The command line may still override it.
	os.Exit(m.Run())
}

type input struct {
	at, time float64
	sensor   string
}

func drawConfig(t *rapid.T) config.Config {
	return config.Config{Mode: rapid.SampledFrom([]config.Mode{config.Centralized, config.Multiscan}).Draw(t, "mode")}
}

// exercise returns scans in time order from sensors that jitter, miss scans and go away for a while.
func exercise(random *rand.Rand, sensors string) (inputs []input) {
	start := []float64{0, -7, 1.7e9}[random.IntN(3)]
	for i, id := range sensors {
		from, to := random.IntN(30), random.IntN(30)
		for frame := range 30 {
			if i < 2 || (frame < from || frame > to) && random.IntN(10) > 0 {
				t := float64(frame) + float64(random.IntN(5))/100
				inputs = append(inputs, input{at: t, time: start + t, sensor: string(id)})
			}
		}
	}
	slices.SortStableFunc(inputs, func(a, b input) int { return cmp.Compare(a.time, b.time) })
	return inputs
}

func (r *rig) run(inputs []input) {
	for _, in := range inputs {
		r.send(in.at, in.sensor, in.time)
	}
	r.finish()
}

func TestSameScansGiveTheSameFramesAtAnyPace(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, sensors := drawConfig(t), "abcde"[:rapid.IntRange(2, 5).Draw(t, "sensors")]
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		inputs := exercise(random, sensors)
		offline := newRig(t, sensors, c, Options{Patient: true})
		offline.run(inputs)
		offline.expect(offline.frames(), "")

		for _, speed := range []float64{1, 10, 1e6} {
			paced := slices.Clone(inputs)
			for i := range paced {
				paced[i].at /= speed
			}
			r := newRig(t, sensors, c, Options{})
			r.run(paced)
			r.expect(offline.frames(), "")
		}

		// Each sensor is a process of its own that sends flat out, and they get their turns in any order.
		lags := map[string]float64{}
		for i, turn := range random.Perm(len(sensors)) {
			lags[sensors[i:i+1]] = float64(turn) / 8
		}
		for i := range inputs {
			inputs[i].at = lags[inputs[i].sensor] + inputs[i].at/1e4
		}
		slices.SortStableFunc(inputs, func(a, b input) int { return cmp.Compare(a.at, b.at) })
		r := newRig(t, sensors, c, Options{})
		r.run(inputs)
		r.expect(offline.frames(), "")
	})
}

// havoc returns scans whose clocks slip, leap, repeat and restart.
func havoc(random *rand.Rand, sensors string) (inputs []input) {
	clocks, at := make([]float64, len(sensors)), 0.0
	leaps := []float64{-1e6, -30, -5, -1, -0.02, 0, 0.3, 5, 30, 1e6}
	for range 60 {
		at += []float64{0, 0.01, 1, 1, 1, 10}[random.IntN(6)]
		together := 1.0
		if random.IntN(10) == 0 {
			together = leaps[random.IntN(len(leaps))]
		}
		for i := range clocks {
			if clocks[i] += together; random.IntN(20) == 0 {
				clocks[i] += leaps[random.IntN(len(leaps))]
			}
			if random.IntN(5) > 0 {
				inputs = append(inputs, input{at: at, time: clocks[i], sensor: sensors[i : i+1]})
			}
		}
	}
	return inputs
}

func TestEveryScanIsAccountedForAndTicksChangeNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, sensors := drawConfig(t), "abcde"[:rapid.IntRange(1, 5).Draw(t, "sensors")]
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		inputs := havoc(random, sensors)
		r := newRig(t, sensors, c, Options{})
		r.run(inputs)

		accounted := len(r.refusals)
		for i, result := range r.results {
			accounted += len(result.Scans)
			if i > 0 && result.Run == r.results[i-1].Run && result.Picture.Time <= r.results[i-1].Picture.Time {
				t.Fatalf("pictures out of order: %s", r.frames())
			}
		}
		if accounted != r.sent || r.waiting != 0 || r.backlogWeight != 0 {
			t.Fatalf("%d of %d scans are accounted for, and weights %d and %d are left", accounted, r.sent, r.waiting, r.backlogWeight)
		}

		ticked, last := newRig(t, sensors, c, Options{}), 0.0
		for _, in := range inputs {
			ticked.until(last + (in.at-last)*random.Float64())
			ticked.send(in.at, in.sensor, in.time)
			last = in.at
		}
		ticked.until(last + 5*random.Float64())
		ticked.finish()
		ticked.expect(r.frames(), r.refused())
	})
}
