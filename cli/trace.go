package cli

import (
	"maps"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

func traceCommand() *cobra.Command {
	var options testbed.TraceOptions
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "trace FILE",
		Short: "Show how a trace is read, and what it holds",
		Long: `Read a trace once, as sim and testbed would. Print what it was taken for, its
requests and objects, the share of objects asked for once, the Zipf exponent that
fits it, and the miss ratio of one LRU cache at each capacity.

The limit is 50 million objects, with any number of requests.`,
		Example: `  ndnd-cached trace access.log.gz
  ndnd-cached trace blocks.csv --column offset --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			profile, err := testbed.ProfileTrace(cmd.Context(), args[0], options)
			if err != nil {
				return err
			}
			if asJSON {
				return profile.WriteJSON(cmd.OutOrStdout())
			}
			return profile.WriteTable(cmd.OutOrStdout())
		},
	}
	help := maps.Collect(testbed.Flags())
	cmd.Flags().StringVar(&options.Format, "format", "", help["format"])
	cmd.Flags().StringVar(&options.Column, "column", "", help["column"])
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON instead of a table")
	return cmd
}
