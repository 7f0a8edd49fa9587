package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func csCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cs",
		Short: "List, erase or reconfigure the cache of a running forwarder",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return suggest.Unknown("cs command", args[0], []string{"list", "erase", "policy"})
			}
			return cmd.Help()
		},
	}
	cmd.AddCommand(csListCommand(), csEraseCommand(), csPolicyCommand())
	return cmd
}

func csEraseCommand() *cobra.Command {
	var a attachment
	cmd := &cobra.Command{
		Use:     "erase PREFIX",
		Short:   "Erase the packets under a prefix, from memory and disk",
		Example: "  ndnd-cached cs erase /example/film\n  ndnd-cached cs erase /",
		Args:    argumentsFor("one PREFIX, which is / for everything", 1, 1),
	}
	a.declareJSON(cmd)
	a.declareKey(cmd, "the command")
	a.attach(cmd, func(cmd *cobra.Command, app *client.Client, args []string) error {
		prefix, err := ndn.ParseName(args[0])
		if err != nil {
			return err
		}
		if args[0] == "" {
			return errors.New("the prefix is empty; write / to erase everything")
		}
		var erased uint64
		for more := true; more; {
			body, err := app.Command(cmd.Context(), "cs/erase", control.Parameters{Name: prefix})
			if err != nil {
				return err
			}
			erased, more = erased+control.Or(body.Count, 0), body.Capacity != nil
		}
		if a.json {
			return printIndented(cmd.OutOrStdout(), map[string]uint64{"erased": erased})
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "erased %s under %s\n", countOf(erased, "packet"), prefix)
		return err
	})
	return cmd
}
