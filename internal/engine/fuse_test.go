package engine

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/sensor"
)

// useTracker gives the rig a mode that confirms its one track on the third frame, and that cannot bear some frames.
func (r *rig) useTracker(poison float64) {
	r.newMode = func() (mode, error) {
		seen := 0
		return func(at float64, scans []sensor.Scan, _ time.Time, late func(int, error)) message.Picture {
			if at == poison {
				panic("out of range")
			}
			for i, scan := range scans {
				if scan.Time < at-1 {
					late(i, errors.New("older than the window"))
				}
			}
			if seen++; seen < 3 {
				return message.Picture{Time: at}
			}
			return message.Picture{Time: at, Targets: []message.Target{{ID: 1}}}
		}, nil
	}
}

func (r *rig) ids() (ids []int64) {
	for _, result := range r.results {
		id := int64(0)
		for _, target := range result.Picture.Targets {
			id = target.ID
		}
		ids = append(ids, id)
	}
	return ids
}

func TestPanicCostsOneFrameAndNoIDIsReused(t *testing.T) {
	r := slidingRig(t, "a", 1)
	r.useTracker(4)
	r.play("a", 0, 6)
	r.expect("0:a 1:a 2:a 3:a 5:a 6:a", "")
	if want := []int64{0, 0, 1, 1, 2, 2}; !slices.Equal(r.ids(), want) {
		t.Errorf("ids %v, want %v", r.ids(), want)
	}
	if len(r.events) != 1 || r.events[0].Kind != Failed || !strings.Contains(r.events[0].Text, "time 4 has no picture: out of range") {
		t.Errorf("events %+v", r.events)
	}
}

func TestRestartStartsTheModeAfresh(t *testing.T) {
	r := slidingRig(t, "a", 1)
	r.useTracker(-1)
	r.play("a", 50, 52)
	for at := range 3 {
		r.send(float64(53+at), "a", float64(at))
	}
	if want := []int64{0, 0, 1, 0, 0, 1}; !slices.Equal(r.ids(), want) {
		t.Errorf("ids %v, want %v", r.ids(), want)
	}
}

func TestScanThatTheTrackerCannotUseIsLate(t *testing.T) {
	r := slidingRig(t, "ab", 1)
	r.useTracker(-1)
	r.play("a", 0, 4)
	r.send(4.5, "b", 1)
	r.play("ab", 5, 5)
	r.expect(series("a", 0, 4)+" 5:ab", "b:late×1")
}
