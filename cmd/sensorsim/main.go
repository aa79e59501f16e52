// Command sensorsim simulates, replays and scores the sensors of a fusiond exercise.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/fusiond/fusiond/internal/cli"
)

func main() { os.Exit(cli.Run(rootCommand())) }

func rootCommand() *cobra.Command {
	root := &cobra.Command{Use: "sensorsim", Short: "Simulate, replay and score the sensors of an exercise"}
	root.AddCommand(asterixCommand(), replayCommand(), runCommand(), scenariosCommand(), scoreCommand(), writeCommand())
	return root
}
