package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/client/bench"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

type benchFlags struct {
	socket, udp      string
	tests            []string
	capacity, routes int
	peers            int
	duration         time.Duration
	offload, json    bool
}

func benchCommand() *cobra.Command {
	var f benchFlags
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure the speed of a forwarder on this host: this one, NFD or ndnd",
		Long: `Load a running forwarder with a consumer and a producer, and report its
Interest-Data exchanges per second of its own CPU time, its latency and its peak
memory. The load replaces what the forwarder has cached.

Tests: ` + strings.Join(benchTestNames(), ", ") + ".",
		Example: `  ndnd-cached bench
  ndnd-cached bench --socket /tmp/a.sock --udp 127.0.0.1:7001 --test zipf,unix`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.socket, "socket", "", "the forwarder's Unix socket `PATH` (default: where applications look)")
	flags.StringVar(&f.udp, "udp", "127.0.0.1:6363", "the forwarder's UDP address on loopback, as `HOST:PORT`")
	flags.StringSliceVar(&f.tests, "test", []string{"hits", "misses", "lone-hit"}, "`NAMES` of the tests to run")
	flags.IntVar(&f.capacity, "capacity", 65536, "`PACKETS` that the forwarder caches, by which the tests are sized")
	flags.IntVar(&f.routes, "routes", 1, "`NUMBER` of routes to spread the names over")
	flags.IntVar(&f.peers, "peers", 1, "`NUMBER` of UDP consumers to spread the Interests over")
	flags.DurationVar(&f.duration, "duration", 3*time.Second, "`TIME` to measure each test for")
	flags.BoolVar(&f.offload, "offload", false, "let the load use UDP segmentation offload, as a neighbouring ndnd-cached does")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	return cmd
}

func benchTestNames() (names []string) {
	for _, test := range bench.Tests(0) {
		names = append(names, test.Name)
	}
	return names
}

func (f *benchFlags) target(cmd *cobra.Command) (bench.Target, error) {
	host, port, err := faceuri.SplitListen(f.udp)
	if host == "" {
		host = "127.0.0.1"
	}
	if err != nil || !faceuri.IsLoopback(host) {
		return bench.Target{}, fmt.Errorf("--udp: %q is not an address on loopback, like 127.0.0.1:6363", f.udp)
	}
	udp, err := faceuri.URI{Host: host, Port: port}.Resolve(cmd.Context())
	if err != nil {
		return bench.Target{}, err
	}
	conn, err := client.Connect(cmd.Context(), f.socket)
	if err != nil {
		return bench.Target{}, err
	}
	defer conn.Close()
	return bench.Target{Socket: conn.RemoteAddr().Network() + "://" + conn.RemoteAddr().String(), UDP: udp}, nil
}

func (f *benchFlags) chosen() (tests []bench.Test, err error) {
	if f.capacity < 0 || f.routes < 1 || f.peers < 1 || f.duration <= 0 {
		return nil, errors.New("--routes, --peers and --duration must be above 0, and --capacity at least 0")
	}
	for _, name := range f.tests {
		at := slices.Index(benchTestNames(), strings.ToLower(name))
		if at < 0 {
			return nil, suggest.Unknown("test", name, benchTestNames())
		}
		test := bench.Tests(f.capacity)[at]
		test.Routes, test.Peers, test.Offload = f.routes, f.peers, f.offload
		tests = append(tests, test)
	}
	return tests, nil
}

func (f *benchFlags) run(cmd *cobra.Command) error {
	tests, err := f.chosen()
	if err != nil {
		return err
	}
	target, err := f.target(cmd)
	if err != nil {
		return err
	}
	results := make([]bench.Result, len(tests))
	for i, test := range tests {
		fmt.Fprintf(cmd.ErrOrStderr(), "measuring %s\n", test.Name)
		if results[i], err = bench.Run(cmd.Context(), target, test, f.duration); err != nil {
			return fmt.Errorf("%s: %w", test.Name, err)
		}
	}
	if f.json {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(results)
	}
	return printBench(cmd.OutOrStdout(), results)
}

func printBench(out io.Writer, results []bench.Result) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "test\tper CPU second\tper second\tMB/s\thit ratio\tlost\tp50 µs\tp99 µs\tpeak MB\t")
	for _, r := range results {
		fmt.Fprintf(table, "%s\t%.0f\t%.0f\t%.0f\t%.2f\t%d\t%.0f\t%.0f\t%.0f\t\n",
			r.Test, r.PerCPUSecond, r.PerSecond, r.Megabytes, r.HitRatio, r.Lost, r.P50, r.P99, float64(r.PeakBytes)/1e6)
	}
	return table.Flush()
}
