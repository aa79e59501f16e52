package sim

import "testing"

func TestEveryBuiltinRuns(t *testing.T) {
	for _, name := range Builtins() {
		world, err := Open(name)
		if err != nil {
			t.Fatal(err)
		}
		var scans, seen int
		for _, frame := range world.First(10) {
			scans += len(frame.Scans)
			for _, target := range frame.Truth.Targets {
				if !target.Optional {
					seen++
				}
			}
		}
		if scans == 0 || seen == 0 || world.Scenario().Description == "" {
			t.Errorf("%s has %d scans, %d targets in cover and the description %q", name, scans, seen, world.Scenario().Description)
		}
	}
}
