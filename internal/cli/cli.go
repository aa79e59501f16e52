// Package cli holds what the two programs have in common: exit statuses, signals and the version.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
)

// version is set by the linker in a release build.
var version string

// Version returns the release's version, or else the module's.
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}

type usageError struct{ error }

// Usagef returns an error that Run reports as wrong usage.
func Usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Run executes a program and returns its exit status: 0 for success, 1 for failure and 2 for wrong usage. SIGINT and
// SIGTERM cancel the command's context, and a second one ends the process at once.
func Run(root *cobra.Command) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	root.Version, root.SilenceErrors, root.SilenceUsage = Version(), true, true
	// Whatever cobra refuses before a command starts is wrong usage.
	started := false
	markStart(root, &started)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	root.PrintErrf("%s: %v\n", root.Name(), err)
	if started && !errors.As(err, new(usageError)) {
		return 1
	}
	root.PrintErrf("Run '%s --help' for usage.\n", command.CommandPath())
	return 2
}

func markStart(command *cobra.Command, started *bool) {
	if run := command.RunE; run != nil {
		command.RunE = func(c *cobra.Command, args []string) error {
			*started = true
			return run(c, args)
		}
	} else if command.HasParent() && command.HasSubCommands() {
		// By itself cobra answers a mistyped subcommand of a group with help and success.
		command.Args = cobra.NoArgs
		command.RunE = func(c *cobra.Command, _ []string) error { return c.Help() }
	}
	for _, child := range command.Commands() {
		markStart(child, started)
	}
}
