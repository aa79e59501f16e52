package main

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/fusiond/fusiond/internal/sim"
)

func scenariosCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "scenarios [NAME]",
		Short:     "List the built-in scenarios, or print one to start your own from",
		Example:   "  sensorsim scenarios demo > mine.yaml",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: sim.Builtins(),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 1 {
				text, err := sim.Text(args[0])
				if err == nil {
					_, err = command.OutOrStdout().Write(text)
				}
				return err
			}
			table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
			for _, name := range sim.Builtins() {
				world, err := sim.Open(name)
				if err != nil {
					return err
				}
				fmt.Fprintf(table, "%s\t%s\t%s\n", name, world.Scenario().Mode, world.Scenario().Description)
			}
			return table.Flush()
		},
	}
}
