package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

// defaultOut is where results go that must be kept and were given no directory.
const defaultOut = "results"

const scenarioHelp = `

Flags override the scenario file, and a list sweeps. With neither, the scenario
is the experiment of Dowd's thesis: four routers in a row, 100 contents, 500
requests, capacities 3 to 10 and alpha 0.7 to 1.`

func experimentCommands() []*cobra.Command {
	return []*cobra.Command{testbedCommand(), simCommand(), modelCommand(), traceCommand(), mergeCommand(), siteCommand()}
}

func testbedCommand() *cobra.Command {
	x := experiment{run: (*testbed.Experiment).Run, keepsThesis: true}
	cmd := x.command(&cobra.Command{
		Use:   "testbed [SCENARIO.toml]",
		Short: "Compare policies on real daemons",
		Long: `Start a daemon for each router, joined by UDP faces, and measure them from
outside. On loopback that needs no root.` + scenarioHelp + ` Its report then goes to ./` + defaultOut + `.`,
		Example: `  ndnd-cached testbed
  ndnd-cached testbed --topology tree:2x3 --policy lce,cost --capacity 5 --profile wifi
  ndnd-cached testbed examples/wifi.toml --hosts hosts.toml --out results`,
	})
	x.declareSweep(cmd.Flags())
	cmd.Flags().BoolVar(&x.options.Netns, "netns", false, "give each router a network namespace; needs root")
	cmd.Flags().StringVar(&x.options.Hosts, "hosts", "", "run the routers over ssh on the hosts listed in `FILE`")
	return cmd
}

// siteCommand is what a testbed starts on each of its hosts.
func siteCommand() *cobra.Command {
	return &cobra.Command{
		Use:    testbed.SiteCommand,
		Hidden: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return testbed.ServeSite(cmd.Context(), os.Stdin, os.Stdout)
		},
	}
}

func simCommand() *cobra.Command {
	x := experiment{run: (*testbed.Experiment).Simulate}
	cmd := x.command(&cobra.Command{
		Use:   "sim [SCENARIO.toml]",
		Short: "Compare policies in the simulator",
		Long:  "Run the forwarding core on simulated links, in virtual time and on all cores." + scenarioHelp,
		Example: `  ndnd-cached sim --policy lce,lcd,cost --capacity 5 --seeds 20
  ndnd-cached sim --topology tree:2x3 --trace access.log --capacity 100,1000 --out results
  ndnd-cached sim sweep.toml --shard 3/8 --out shards`,
	})
	x.declareSweep(cmd.Flags())
	return cmd
}

func modelCommand() *cobra.Command {
	x := experiment{run: (*testbed.Experiment).Model}
	return x.command(&cobra.Command{
		Use:   "model [SCENARIO.toml]",
		Short: "Predict hit ratios without running anything",
		Long: `Predict the steady state of lce, lcp and lcd by the Che approximation, standard
and correlated, beside the best fixed placement or a bound on it.` + scenarioHelp,
		Example: "  ndnd-cached model --topology tree:2x4 --contents 10000 --capacity 100",
	})
}

func mergeCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use:     "merge DIR|FILE...",
		Short:   "Join the shards of a sweep",
		Long:    "Join the runs that --shard wrote. The result is that of the whole sweep, byte for byte.",
		Example: "  ndnd-cached merge shards --out results",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			results, err := testbed.Merge(args...)
			if err != nil {
				return err
			}
			return out.write(cmd, results)
		},
	}
	out.declare(cmd.Flags())
	return cmd
}

// An experiment is a command that runs a scenario.
type experiment struct {
	run     func(*testbed.Experiment, context.Context, testbed.Options) (*testbed.Results, error)
	options testbed.Options
	out     output
	// keepsThesis saves the results of the default scenario without being asked.
	keepsThesis bool
	// sweeps is false for a model, which has no requests to write about.
	sweeps bool
}

func (x *experiment) command(cmd *cobra.Command) *cobra.Command {
	cmd.Args, cmd.RunE = cobra.MaximumNArgs(1), x.execute
	cmd.Flags().SortFlags = false
	for name, help := range testbed.Flags() {
		cmd.Flags().Var(new(joined), name, help)
	}
	x.out.declare(cmd.Flags())
	return cmd
}

func (x *experiment) declareSweep(flags *pflag.FlagSet) {
	x.sweeps = true
	flags.IntVar(&x.options.Jobs, "jobs", 0, "run `N` trials at once (default: what suits the machine)")
	flags.StringVar(&x.options.Shard, "shard", "", "run only part `I/N` of the sweep, for the merge command")
	flags.BoolVar(&x.options.LogRequests, "log-requests", false, "write a line for each request to requests.csv")
}

func (x *experiment) execute(cmd *cobra.Command, args []string) error {
	given := map[string]string{}
	for name := range testbed.Flags() {
		if flag := cmd.Flags().Lookup(name); flag.Changed {
			given[name] = flag.Value.String()
		}
	}
	e, err := testbed.Load(cmp.Or(args...), given)
	if err != nil {
		return err
	}
	if x.options.Shard != "" {
		x.out.dir, x.out.shard = cmp.Or(x.out.dir, defaultOut), true
	}
	streams := x.sweeps && (e.HasSeries() || x.options.LogRequests)
	if streams || x.keepsThesis && len(args)+len(given) == 0 && !x.out.json {
		x.out.dir = cmp.Or(x.out.dir, defaultOut)
	}
	if err := x.out.probe(); err != nil {
		return err
	}
	x.options.Log, x.options.Out = cmd.ErrOrStderr(), x.out.dir
	results, err := x.run(e, cmd.Context(), x.options)
	if results != nil {
		err = errors.Join(err, x.out.write(cmd, results))
	}
	return err
}

// joined is a flag that may repeat, as another way to write a list.
type joined []string

func (j *joined) Set(text string) error { *j = append(*j, text); return nil }
func (j *joined) String() string        { return strings.Join(*j, ",") }
func (j *joined) Type() string          { return "string" }

// An output is where results go.
type output struct {
	dir         string
	json, shard bool
}

func (o *output) declare(flags *pflag.FlagSet) {
	flags.StringVar(&o.dir, "out", "", "write a report, plots, CSV and JSON to `DIR`")
	flags.BoolVar(&o.json, "json", false, "print the rows as JSON instead of a table")
}

// probe finds out before a long run whether its results can be kept.
func (o *output) probe() error {
	if o.dir == "" {
		return nil
	}
	var file *os.File
	err := os.MkdirAll(o.dir, 0o777)
	if err == nil {
		file, err = os.CreateTemp(o.dir, ".probe")
	}
	if err != nil {
		return fmt.Errorf("cannot write results to %s: %w; choose another directory with --out", o.dir, err)
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

// write saves the results even if printing fails, and the other way round.
func (o *output) write(cmd *cobra.Command, results *testbed.Results) error {
	var saveErr, printErr error
	if o.dir != "" {
		saveErr = results.Save(o.dir)
	}
	if o.json {
		printErr = results.WriteJSON(cmd.OutOrStdout())
	} else if !o.shard {
		printErr = results.WriteTable(cmd.OutOrStdout())
	}
	if o.dir != "" && saveErr == nil {
		fmt.Fprintln(cmd.ErrOrStderr(), "Results are in", o.dir)
	}
	return errors.Join(saveErr, printErr)
}
