package cli

import (
	"errors"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestExitStatuses(t *testing.T) {
	for _, c := range []struct {
		args   string
		status int
		stderr string
	}{
		{"group ok", 0, ""},
		{"group fail", 1, "tool: it broke"},
		{"group misuse", 2, "Run 'tool group misuse --help'"},
		{"group ok --nope", 2, "unknown flag: --nope"},
		{"group nope", 2, `unknown command "nope"`},
		{"nope", 2, `unknown command "nope"`},
	} {
		root, group := &cobra.Command{Use: "tool"}, &cobra.Command{Use: "group"}
		for name, err := range map[string]error{"ok": nil, "fail": errors.New("it broke"), "misuse": Usagef("wrong")} {
			group.AddCommand(&cobra.Command{Use: name, RunE: func(*cobra.Command, []string) error { return err }})
		}
		root.AddCommand(group)
		var stderr strings.Builder
		root.SetErr(&stderr)
		root.SetArgs(strings.Fields(c.args))
		if status := Run(root); status != c.status || !strings.Contains(stderr.String(), c.stderr) {
			t.Errorf("%s: status %d with %q, want %d with %q", c.args, status, stderr.String(), c.status, c.stderr)
		}
	}
}
