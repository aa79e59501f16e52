package sim

import (
	"embed"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"go.yaml.in/yaml/v3"
)

// DefaultScenario is the built-in scenario that the demo opens on.
const DefaultScenario = "demo"

//go:embed scenarios/*.yaml
var builtins embed.FS

// Builtins returns the names of the built-in scenarios, in order.
func Builtins() []string {
	entries, _ := builtins.ReadDir("scenarios")
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	return names
}

// Load reads a scenario file, or the built-in scenario of that name.
func Load(name string) (Scenario, error) {
	text, err := builtins.ReadFile("scenarios/" + name + ".yaml")
	if err != nil {
		if text, err = os.ReadFile(name); err != nil {
			return Scenario{}, err
		}
	}
	return Parse(name, text)
}

// Parse decodes a scenario's YAML. The name is for errors.
func Parse(name string, text []byte) (scenario Scenario, err error) {
	var tree map[string]any
	if err = yaml.Unmarshal(text, &tree); err == nil {
		if text, err = json.Marshal(tree); err == nil {
			err = json.Unmarshal(text, &scenario)
		}
	}
	if err != nil {
		return scenario, fmt.Errorf("%s: %w", name, err)
	}
	return scenario, nil
}

// Open is Load and then New.
func Open(name string) (*World, error) {
	scenario, err := Load(name)
	if err != nil {
		return nil, err
	}
	world, err := New(scenario)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return world, nil
}
