package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

type policyChange struct {
	prefix, policy, replacement string
	capacity                    uint64
	unset                       bool
}

func csPolicyCommand() *cobra.Command {
	var a attachment
	var c policyChange
	cmd := &cobra.Command{
		Use:   "policy [POLICY]",
		Short: "Show or change the caching policies and the capacity",
		Long: `Show the caching policies, after making any change that is asked for. What is
not named stays as it is. Cached packets are kept, as far as they fit. A change
lasts until the forwarder restarts or reloads its file.`,
		Example: `  ndnd-cached cs policy
  ndnd-cached cs policy cost --capacity 100000
  ndnd-cached cs policy lcd --replacement sieve --prefix /video
  ndnd-cached cs policy --unset --prefix /video`,
		Args: argumentsFor("at most one POLICY; a prefix goes after --prefix", 0, 1),
	}
	cmd.Flags().StringVar(&c.policy, "policy", "", "the policy, as `NAME`[:SETTING=VALUE], like the argument")
	cmd.Flags().StringVar(&c.replacement, "replacement", "", "the replacement, as `NAME`[:SETTING=VALUE]")
	cmd.Flags().StringVar(&c.prefix, "prefix", "/", "change the policy of the names under `PREFIX`")
	cmd.Flags().BoolVar(&c.unset, "unset", false, "let the prefix follow the policy above it again")
	cmd.Flags().Uint64Var(&c.capacity, "capacity", 0, "`PACKETS` to cache in memory, under all prefixes together")
	a.declareJSON(cmd)
	a.declareKey(cmd, "the command")
	a.attach(cmd, func(cmd *cobra.Command, app *client.Client, args []string) error {
		p, err := c.parameters(cmd.Flags(), args)
		if err == nil && (p.Policy != nil || p.Replacement != nil || p.Capacity != nil) {
			_, err = app.Command(cmd.Context(), "cs/policy", p)
		}
		if err != nil {
			return err
		}
		report, err := app.Report(cmd.Context())
		switch {
		case err != nil:
			return err
		case a.json:
			return printIndented(cmd.OutOrStdout(), report.Cache)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s\n\n", memorySummary(report.Cache))
		return printColumns(cmd.OutOrStdout(), policyRows(report.Cache)...)
	})
	return cmd
}

func (c *policyChange) parameters(flags *pflag.FlagSet, args []string) (p control.Parameters, err error) {
	switch {
	case len(args) > 0 && c.policy != "":
		return p, errors.New("give the policy either as an argument or with --policy")
	case len(args) > 0:
		c.policy = args[0]
	}
	if c.unset && c.policy+c.replacement != "" {
		return p, errors.New("--unset takes neither a policy nor a replacement")
	}
	if c.unset || c.policy != "" {
		p.Policy = &c.policy
	}
	if c.replacement != "" {
		p.Replacement = &c.replacement
	}
	if flags.Changed("capacity") {
		p.Capacity = &c.capacity
	}
	if flags.Changed("prefix") && p.Policy == nil && p.Replacement == nil {
		return p, errors.New("--prefix needs a policy, --replacement or --unset; all prefixes share one capacity")
	}
	p.Name, err = ndn.ParseName(c.prefix)
	return p, err
}
