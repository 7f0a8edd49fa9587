package scenario

import (
	"encoding"
	"fmt"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/trace"
)

// A Flag overrides one key of the file.
type Flag struct {
	// Help names the value in back quotes.
	Name, Help string
	key        string
	set        func(text string) error
}

// Flags returns the flags, in the order of the help.
func Flags() []Flag { return new(Scenario).flags() }

func (s *Scenario) flags() []Flag {
	t := &s.Topology
	return slices.Concat([]Flag{
		{"topology", "`NETWORK`: line:N, tree:AxL, ring:N, grid:RxC, scalefree:NxM or a file (default line:4)", "topology.source", plain(&t.Source)},
		{"nodes", "keep only the `N` best-connected nodes of the topology", "topology.nodes", plain(&t.Nodes)},
		{"policy", "policies `A,B`, each NAME[:SETTING=VALUE]; see the policies command", "policy", textual(&s.Policy)},
		{"replacement", "replacements `A,B` (default lru); sim also has belady", "replacement", textual(&s.Replacement)},
		{"strategy", "forwarding strategies `A,B`, each NAME[:PARAMETER=VALUE], over several next hops: " + strategyNames(), "strategy", textual(&s.Strategy)},
		{"capacity", "sizes `K,L` of each cache: packets, a share of the catalogue like 1%, or bytes like 1GB (default 3,5,7,10)", "capacity", textual(&s.Room)},
		{"capacity-per", "`WHAT` has that capacity: each router, or the network in all", "capacity_per", plain(&s.CapacityPer)},
		{"contents", "`N` objects in the catalogue (default 100)", "contents", plain(&s.Contents)},
		{"alpha", "Zipf exponents `A,B` (default 0.8)", "alpha", textual(&s.Alpha)},
		{"trace", "take the requests from `FILE`", "workload.trace", plain(&s.Workload.Trace)},
		{"format", "`NAME` of the trace's format, if its content does not tell: " + strings.Join(trace.Formats(), ", "), "workload.format", plain(&s.Workload.Format)},
		{"column", "`NAME` or number of the trace's column of keys; A+B joins two", "workload.column", plain(&s.Workload.Column)},
		{"warmup", "`N` requests before the measurement", "warmup", plain(&s.Warmup)},
		{"requests", "`N` requests to measure (default 500, or the whole trace)", "requests", plain(&s.Requests)},
		{"seeds", "repeat each combination with `N` seeds (default 1)", "seeds", plain(&s.Seeds)},
		{"interval", "write a time series, with a row for each `STEP`: a time like 1s, or a number of requests", "interval", textual(&s.Interval)},
		{"rate", "`N` requests a second, in place of one after another", "rate", plain(&s.Rate)},
		{"arrivals", "`SPACING` of requests: sequential, poisson, constant or timed", "arrivals", textual(&s.Arrivals)},
		{"payload", "`SIZE` of each packet's content (default 256 bytes)", "payload", textual(&s.Payload)},
		{"profile", "make every link like `KIND`: wifi", "topology.profile", plain(&t.Profile)},
		{"delay", "one-way `TIME` of every link, like 5ms", "topology.delay", optional[tomlfile.Duration](&t.Delay)},
		{"bandwidth", "`RATE` of every link, like 10Mbps", "topology.rate", optional[topology.Rate](&t.Rate)},
		{"loss", "`SHARE` of packets that every link loses, like 1%", "topology.loss", optional[topology.Loss](&t.Loss)},
		{"reliability", "link reliability on every link: `on` or off", "topology.reliability", onOrOff(&t.Reliability)},
		{"channel", "put every link on one radio channel of that `NAME`, whose airtime they share", "topology.channel", func(name string) error {
			t.Channel = &name
			return nil
		}},
	}, s.Centrality.flags(), s.Persistence.flags(), s.Resolution.flags())
}

func plain[T string | int | float64](into *T) func(string) error {
	return func(text string) error { return parse(into, text) }
}

func onOrOff(into *bool) func(string) error {
	return func(text string) error {
		i := slices.Index([]string{"off", "on", "false", "true"}, strings.ToLower(text))
		if *into = i%2 == 1; i < 0 {
			return fmt.Errorf("want on or off, not %q", text)
		}
		return nil
	}
}

func textual(into encoding.TextUnmarshaler) func(string) error {
	return func(text string) error { return into.UnmarshalText([]byte(text)) }
}

func optional[T any, P interface {
	*T
	encoding.TextUnmarshaler
}](into **T) func(string) error {
	return func(text string) error {
		*into = new(T)
		return P(*into).UnmarshalText([]byte(text))
	}
}

func (e *Experiment) applyFlag(name, value string) error {
	var names []string
	for _, flag := range e.flags() {
		if names = append(names, flag.Name); flag.Name != name {
			continue
		}
		if err := flag.set(value); err != nil {
			return fmt.Errorf("--%s: %w", name, err)
		}
		e.origin.flags[flag.key] = name
		e.noteDoubt(name, value)
		return nil
	}
	return suggest.Unknown("flag", name, names)
}
