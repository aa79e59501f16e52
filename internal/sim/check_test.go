package sim

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestBadScenariosNameTheLineAndTheKey(t *testing.T) {
	const passive = "sensors:\n- {id: p, kind: passive, sigma: {azimuth_deg: 1, elevation_deg: 1}"
	const placed = passive + ", position_m: [0, 0, 0]"
	const start = placed + "}\n"
	for text, want := range map[string]string{
		"seed: 1":                                     "test.yaml: sensors: list at least one",
		start + "target: []":                          "test.yaml:3: target: unknown key; did you mean targets?",
		start + "mode: tracking":                      "test.yaml:3: mode: ",
		start + "loop: true":                          "test.yaml:3: loop: needs a duration_s",
		start + "origin: {alt_m: 1}":                  "test.yaml:3: origin: needs both lat_deg and lon_deg",
		passive + "}":                                 "test.yaml:2: sensors[0].position_m: is missing: give position_m, site or platform",
		passive + ", platform: ship}":                 `test.yaml:2: sensors[0].platform: "ship" is not among the platforms`,
		placed + ", sectors: 1000}":                   "sensors[0].sectors: must be from 1 to 360",
		placed + ", outages: [{from_s: 5, to_s: 2}]}": "sensors[0].outages[0].to_s: must be after from_s",
		"sensors: [{id: a.b, kind: radar2d, position_m: [0, 0, 0]}]":                                                "sensors[0].sigma.range_m: is missing",
		start + "targets:\n- {speed_mps: 1}":                                                                        "test.yaml:4: targets[0]: give either position_m",
		start + "targets: [{site: {lat_deg: 1, lon_deg: 2}}]":                                                       "targets[0]: a latitude and longitude need the scenario's origin",
		start + "targets: [{position_m: [0, 0, 0], every_s: 1}]":                                                    "targets[0].every_s: the targets would pile up",
		start + "targets: [{position_m: [0, 0, 0], legs: [{}, {}]}]":                                                "targets[0].legs[0].duration_s: must be above 0",
		start + "targets: [{position_m: [0, 0, 0], turn_rate_deg_s: 3}]":                                            "to turn, give legs: [{turn_rate_deg_s: 3}]",
		start + "targets: [{waypoints: [{time_s: 2}, {time_s: 1}]}]":                                                "targets[0].waypoints[1].time_s: must be after the one before",
		start + "targets: [{waypoints: [{}, {}]}]":                                                                  "targets[0].speed_mps: is missing",
		start + "targets: [{position_m: [0, 0, 0], from_s: -1e30}]":                                                 "targets[0].from_s: is -1e+30; want a number from",
		start + "traffic: [{count: 5}]":                                                                             "traffic[0].east_m: is missing: give [least, greatest] here or in region",
		start + "trajectories: [{file: nowhere.csv}]":                                                               "test.yaml:3: trajectories[0]: open nowhere.csv",
		start + "region: {east_m: [0, 9000], north_m: [0, 9000], height_m: [0, 1]}\ntraffic: [{count: 1000000000}]": "traffic[0].count: makes more than the limit",
	} {
		if _, err := compile(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestTheManualsScenarioRuns(t *testing.T) {
	manual, err := os.ReadFile("../../docs/simulator.md")
	if err != nil {
		t.Fatal(err)
	}
	_, text, _ := strings.Cut(string(manual), "```yaml")
	text, _, _ = strings.Cut(text, "```")
	if targets := truthAt(build(t, text), 12); len(targets) != 22 || targets[0] != "pair.1 -7600 5000 4000" {
		t.Errorf("at 12 s: %q", targets)
	}
}

func TestUnknownNameListsTheBuiltins(t *testing.T) {
	if _, err := Load("mixd"); err == nil || !strings.Contains(err.Error(), "mixed") {
		t.Errorf("got %v", err)
	}
}

func TestScenarioSavedOnWindows(t *testing.T) {
	clean, err := Text("platforms")
	if err != nil {
		t.Fatal(err)
	}
	text := strings.NewReplacer("\n", "\r\n\r\n", "kind: passive", "Kind: Passive", "attitude: banked", "ATTITUDE: Banked").Replace(string(clean))
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	path := filepath.Join(t.TempDir(), "platforms.yaml")
	if err := os.WriteFile(path, []byte(wide), 0o600); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(open(t, path).First(2), open(t, "platforms").First(2)) {
		t.Error("the frames differ from the clean file's")
	}
}

func TestOnlyWhatComesBackIsSteady(t *testing.T) {
	for target, steady := range map[string]bool{
		"speed_mps: 10": false, "to_s: 5, every_s: 9": true, "speed_mps: 10, legs: [{turn_rate_deg_s: 1}]": true,
	} {
		if err := build(t, oneRadar+"targets: [{position_m: [0, 0, 0], "+target+"}]").CheckSteady(); (err == nil) != steady {
			t.Errorf("%s: %v", target, err)
		}
	}
}

func FuzzScenario(f *testing.F) {
	for _, name := range []string{"demo", "platforms", "formation"} {
		text, _ := Text(name)
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		scenario, err := Parse("fuzz", []byte(text))
		if err != nil || scenario.Trajectories != nil { // Those would name files of this machine.
			return
		}
		if world, err := New(scenario); err == nil && len(world.slots) < 1000 && len(world.First(1)) != 1 {
			t.Error("no frame")
		}
	})
}
