package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/fusiond/fusiond/config"
	"github.com/fusiond/fusiond/internal/cli"
	"github.com/fusiond/fusiond/internal/engine"
)

func checkCommand() *cobra.Command {
	var show bool
	command := &cobra.Command{Use: "check -c FILE", Short: "Validate a configuration", Args: cobra.NoArgs}
	load := addConfigFlags(command)
	command.Flags().BoolVar(&show, "print", false, "print the configuration as it takes effect, after variables, flags and defaults")
	command.RunE = func(command *cobra.Command, _ []string) error {
		c, err := load()
		if err != nil {
			return err
		}
		if _, err := engine.New(c, engine.Options{}); err != nil {
			return err
		}
		if !show {
			_, err = fmt.Fprintf(command.OutOrStdout(), "ok: exercise %s, mode %s, a frame every %v s, sensors: %d\n",
				c.Exercise, c.Mode, c.Frame.PeriodS, len(c.Sensors))
			return err
		}
		if c.Forward != nil && c.Forward.BusURL != "" {
			c.Forward.BusURL = "hidden" // It may hold a password.
		}
		text, err := c.YAML()
		if err == nil {
			_, err = command.OutOrStdout().Write(text)
		}
		return err
	}
	return command
}

// addConfigFlags gives a command -c, and flags for the keys that change most from run to run. Call load in RunE.
func addConfigFlags(command *cobra.Command) (load func() (*config.Config, error)) {
	flags := command.Flags()
	file := flags.StringP("config", "c", "", "configuration `FILE`")
	flags.String("exercise", "", "the exercise's `NAME`, in place of the file's")
	flags.String("mode", "", "`MODE`, in place of the file's: centralized, tracklevel or multiscan")
	flags.String("association-cost", "", "`COST` of a tuple, in place of the file's")
	flags.String("association-gap", "", "`SHARE` by which a picture's cost may exceed its lower bound")
	flags.String("frame-period-s", "", "`SECONDS` from one frame to the next")
	flags.String("frame-wait-s", "", "`SECONDS` for which a frame waits for a live sensor")
	flags.String("frame-deadline-s", "", "`SECONDS` that fusing one frame may take")
	return func() (*config.Config, error) {
		path := cmp.Or(*file, os.Getenv("FUSIOND_CONFIG"))
		if path == "" && !flags.Changed("exercise") && os.Getenv("FUSIOND_EXERCISE") == "" {
			return nil, cli.Usagef("give a configuration with -c FILE")
		}
		return config.Load(config.Source{File: path, Flags: flags})
	}
}
