// Package result holds what experiments measure: a [Run] for each combination
// and seed, and a [Row] that sums up the seeds of one combination.
package result

import (
	"fmt"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// A Set is the outcome of one experiment, or of one shard of it.
// Its JSON form is what [Merge] reads, and leaves out what [Set.Summarize] derives.
type Set struct {
	Format int `json:"format"`
	// Runner is "sim", "testbed" or "model". Site says where a testbed ran, as in "on loopback".
	Runner  string `json:"runner"`
	Site    string `json:"site,omitempty"`
	Version string `json:"version"`
	// Scenario is a TOML file that repeats the experiment, with every flag and default written out.
	Scenario string             `json:"scenario"`
	Topology *topology.Topology `json:"topology"`
	// Workload describes the requests in a few words.
	Workload string `json:"workload"`
	// Notes say what was assumed or left out, a sentence each. They include the topology's.
	Notes []string `json:"notes,omitempty"`
	// Thesis is set if the network and the workload are those of Dowd's experiment,
	// so that [ThesisSaving] applies and the plot of true cost is its Figure 5.
	Thesis bool `json:"thesis,omitempty"`
	// Untimed is set if the links take no time, so that latencies are only the machine's noise.
	Untimed bool `json:"untimed,omitempty"`
	// ByRequests is set if the intervals of a series are numbers of requests, and not times.
	ByRequests bool `json:"by_requests,omitempty"`
	// Events holds when the network changed, counted from the first request.
	Events []time.Duration `json:"events_ns,omitempty"`

	Combinations []Combination `json:"combinations"`
	// Seeds is empty for a model.
	Seeds []uint64 `json:"seeds"`
	Runs  []Run    `json:"runs"`

	// Rows follow the order of Combinations.
	Rows []Row `json:"-"`
	// Savings is empty unless lce and another policy were both measured.
	Savings []Saving `json:"-"`
}

// A Combination is one point of a sweep.
type Combination struct {
	Policy string `json:"policy"`
	// Replacement repeats the policy's name if that is its own replacement.
	Replacement string `json:"replacement"`
	Capacity    int    `json:"capacity"`
	// Alpha is nil unless the workload follows Zipf's law.
	Alpha *float64 `json:"alpha"`
	// Labels hold the further axes, such as a model's method. All combinations
	// of a set have the same names in the same order.
	Labels []Label `json:"labels,omitempty"`
}

// A Label is the value of one further axis. Its name is a column of the reports.
type Label struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Label returns the value of an axis, or "" if there is no such axis.
func (c Combination) Label(name string) string {
	for _, label := range c.Labels {
		if label.Name == name {
			return label.Value
		}
	}
	return ""
}

// String tells a combination from all others of its set.
func (c Combination) String() string {
	parts := []string{"policy " + c.Policy, "replacement " + c.Replacement, fmt.Sprint("capacity ", c.Capacity)}
	if c.Alpha != nil {
		parts = append(parts, fmt.Sprint("alpha ", *c.Alpha))
	}
	for _, label := range c.Labels {
		parts = append(parts, label.Name+" "+label.Value)
	}
	return strings.Join(parts, ", ")
}

// A Run is the measurement of one combination with one seed.
type Run struct {
	// Combination indexes [Set.Combinations].
	Combination int    `json:"combination"`
	Seed        uint64 `json:"seed"`
	Figures[float64]
	// Series is nil but for the first seed of a scenario with an interval.
	Series *Series `json:"series,omitempty"`
}

// A Row is the mean of a combination's runs.
type Row struct {
	Combination
	// Seeds counts the runs. It is 0 for a model.
	Seeds int
	Figures[Estimate]
}

// Figures are the quantities of a run, or their estimates. No value is NaN or infinite.
type Figures[T float64 | Estimate] struct {
	// Metrics may hold others than the constants of this package, and a model gives only some.
	Metrics map[Metric]T `json:"metrics"`
	Routers []Router[T]  `json:"routers,omitempty"`
	Levels  []Level[T]   `json:"levels,omitempty"`
	// Links is indexed like the topology's, or empty.
	Links []Link[T] `json:"links,omitempty"`
}

// Router holds the figures of one router.
type Router[T float64 | Estimate] struct {
	Node int `json:"node"`
	// HitRatio is the share of the searches of its cache that succeeded.
	HitRatio T `json:"hit_ratio"`
	// Served is the share of all Data delivered that came from its cache.
	Served T `json:"served"`
}

// Level holds the figures of the routers at one distance from the consumers; 1 is the edge.
type Level[T float64 | Estimate] struct {
	Level    int `json:"level"`
	HitRatio T   `json:"hit_ratio"`
	Served   T   `json:"served"`
}

// Link holds the load of one link, both directions together, per request.
type Link[T float64 | Estimate] struct {
	Packets T `json:"packets"`
	Bytes   T `json:"bytes"`
}

// Ratio divides, and takes a share of nothing to be 0.
func Ratio[T int | uint64 | float64](part, whole T) float64 {
	if whole == 0 {
		return 0
	}
	return float64(part) / float64(whole)
}
