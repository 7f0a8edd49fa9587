package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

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

func csListCommand() *cobra.Command {
	var a attachment
	var limit uint
	cmd := &cobra.Command{
		Use:   "list [PREFIX]",
		Short: "Show what is cached, and why",
		Long: `Show the packets in memory and on disk, in the order of their names. Each has the
policy that stored it and what that policy knows of it: its popularity, the hops
to the next copy, or its mark.`,
		Args: argumentsFor("at most one PREFIX", 0, 1),
	}
	a.declareJSON(cmd)
	cmd.Flags().UintVar(&limit, "limit", 0, "stop after this many `PACKETS` (default all)")
	a.attach(cmd, func(cmd *cobra.Command, app *client.Client, args []string) error {
		prefix, err := ndn.ParseName(cmp.Or(args...))
		if err != nil {
			return err
		}
		list := []control.Cached{}
		for packet, err := range app.Cached(cmd.Context(), prefix) {
			if err != nil {
				return err
			}
			if list = append(list, packet); uint(len(list)) == limit {
				break
			}
		}
		switch {
		case a.json:
			return printIndented(cmd.OutOrStdout(), list)
		case len(list) == 0:
			fmt.Fprintln(cmd.ErrOrStderr(), "nothing is cached under", prefix)
			return nil
		}
		return printColumns(cmd.OutOrStdout(), cachedRows(list)...)
	})
	return cmd
}

func cachedRows(list []control.Cached) []string {
	rows := []string{"NAME\tBYTES\tFRESH FOR\tTIER\tWHY"}
	for _, c := range list {
		fresh := "stale"
		if c.FreshSeconds > 0 {
			fresh = (time.Duration(math.Ceil(min(c.FreshSeconds, 1e9))) * time.Second).String()
		}
		rows = append(rows, fmt.Sprintf("%s\t%d\t%s\t%s\t%s", c.Name, c.Size, fresh, c.Tier, whyCached(c)))
	}
	return rows
}

func whyCached(c control.Cached) string {
	reasons := []string{cmp.Or(c.Policy, "the disk's rules")}
	if c.Replacement != "" {
		reasons[0] += " with " + c.Replacement
	}
	if c.Popularity != nil {
		reasons = append(reasons, fmt.Sprintf("popularity %.3g", *c.Popularity))
	}
	if c.Distance != nil {
		reasons = append(reasons, countOf(*c.Distance, "hop")+" from the next copy")
	}
	if c.Mark != "" {
		reasons = append(reasons, "mark "+c.Mark)
	}
	return strings.Join(reasons, ", ")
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
