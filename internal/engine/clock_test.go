package engine

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fusiond/fusiond/config"
)

func inBothFramings(t *testing.T, sensors string, test func(t *testing.T, r *rig)) {
	t.Helper()
	for _, mode := range []config.Mode{config.Centralized, config.Multiscan} {
		t.Run(string(mode), func(t *testing.T) { test(t, newRig(t, sensors, config.Config{Mode: mode}, Options{})) })
	}
}

func TestWrongClockDoesNotDragTheExercise(t *testing.T) {
	for _, offset := range []float64{1e9, 3600, 50, -50, -3600} {
		for _, order := range []string{"xab", "axb", "abx"} {
			for _, from := range []int{0, 5} {
				t.Run(fmt.Sprint(offset, order, from), func(t *testing.T) {
					inBothFramings(t, "abx", func(_ *testing.T, r *rig) {
						r.play("abx", 0, from-1)
						for at := float64(from); at < 20; at++ {
							for _, id := range strings.Split(order, "") {
								r.send(at, id, at+offset*float64(strings.Count(id, "x")))
							}
						}
						r.until(19.2)
						want := strings.TrimSpace(series("abx", 0, from-1) + " " + series("ab", from, 19))
						r.expect(want, r.refused())
						r.until(1000)
						r.finish()
						r.expect(want, fmt.Sprintf("x:clock×%d", 20-from))
					})
				})
			}
		}
	}
}

func TestOneWildStampCostsOneScan(t *testing.T) {
	for _, sensors := range []string{"x", "ax", "abx"} {
		for _, wild := range []float64{1e6, -1e6} {
			inBothFramings(t, sensors, func(_ *testing.T, r *rig) {
				r.play(sensors, 0, 4)
				r.send(4.5, "x", wild)
				r.play(sensors, 5, 8)
				r.finish()
				r.expect(series(sensors, 0, 8), "x:clock×1")
			})
		}
	}
}

func TestClockAFewPeriodsAheadDoesNotMakeTheOthersLate(t *testing.T) {
	for _, sensors := range []string{"a", "ab"} {
		for _, ahead := range []int{1, 2, 7} {
			inBothFramings(t, sensors+"x", func(_ *testing.T, r *rig) {
				r.play(sensors+"x", 0, 2)
				for at := 3; at < 20; at++ {
					r.send(float64(at), "x", float64(at+ahead))
					r.play(sensors, at, at)
				}
				r.expect(series(sensors+"x", 0, 2)+" "+series(sensors, 3, 2+ahead)+" "+series(sensors+"x", 3+ahead, 19), "")
			})
		}
	}
}

func TestWrongClockThatIsPutRightIsUsedAgain(t *testing.T) {
	r := plainRig(t, "abx")
	for at := range 8 {
		r.send(float64(at), "x", float64(at+500))
		r.play("ab", at, at)
	}
	r.play("abx", 8, 9)
	r.expect(series("ab", 0, 7)+" 8:abx 9:abx", "x:clock×8")
}

func TestMajorityTakesOverFromAWrongClockThatStartedAlone(t *testing.T) {
	r := plainRig(t, "abx")
	for at := range 8 {
		r.send(float64(at), "x", float64(at+500))
		if at >= 2 {
			r.play("ab", at, at)
		}
	}
	r.finish()
	r.expect(series("x", 500, 503)+" | "+series("ab", 2, 7), "x:clock×4")
}

func TestAllClocksGoingBackIsARestart(t *testing.T) {
	for _, length := range []int{3, 8, 100} {
		for _, pause := range []float64{0, 1, 60} {
			for _, salt := range []float64{0, 0.5} {
				t.Run(fmt.Sprint(length, pause, salt), func(t *testing.T) {
					inBothFramings(t, "abc", func(t *testing.T, r *rig) {
						r.play("abc", 0, length)
						r.salt = salt
						for at := range 5 {
							r.send(float64(length+at)+pause, "abc", float64(at))
						}
						r.expect(series("abc", 0, length)+" | "+series("abc", 0, 4), "")
						if len(r.told(Restarted)) != 1 {
							t.Errorf("events %+v", r.events)
						}
					})
				})
			}
		}
	}
}

func TestRestartOfASingleFrameIsBelievedAfterAWait(t *testing.T) {
	r := plainRig(t, "ab")
	r.play("ab", 50, 52)
	r.send(53, "ab", 0)
	r.until(55)
	r.expect(series("ab", 50, 52)+" | 0:ab", "")
}

func TestRestartWithFewerSensors(t *testing.T) {
	r := plainRig(t, "abcde")
	r.play("abcde", 50, 52)
	for at := range 8 {
		r.send(float64(53+at), "ab", float64(at))
	}
	r.finish()
	r.expect(series("abcde", 50, 52)+" | "+series("ab", 0, 7), "")
}

func TestOneStaleFrameIsNoRestart(t *testing.T) {
	r := plainRig(t, "abc")
	r.play("abc", 0, 1)
	r.play("abc", 3, 6)
	r.send(6.1, "abc", 2)
	r.play("abc", 7, 8)
	r.expect("0:abc 1:abc "+series("abc", 3, 8), "a:late×1 b:late×1 c:late×1")
}

func TestAllClocksLeapingForwardIsNoRestart(t *testing.T) {
	r := plainRig(t, "abc")
	r.play("abc", 0, 1)
	r.send(2, "abc", 5000)
	r.expect("0:abc 1:abc 5000:abc", "")
}

func TestLastSensorLeftSetsTheTime(t *testing.T) {
	r := plainRig(t, "abc")
	r.play("abc", 0, 1)
	r.play("a", 100, 106)
	r.finish()
	r.expect("0:abc 1:abc "+series("a", 100, 106), "")
}
