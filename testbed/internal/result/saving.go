package result

import (
	"maps"
	"slices"
)

// Baseline is the policy that savings are measured against.
const Baseline = "lce"

// A Saving is the share of the baseline's true cost that a policy saves at one
// capacity, as a mean over the values of alpha.
type Saving struct {
	// Combination has no Alpha.
	Combination
	Estimate
}

// ThesisSaving returns the saving of the cost policy at a capacity as Table 3 of
// Dowd, "Design and Implementation of a Fully Distributed Caching Algorithm on
// an NDN System", gives it.
func ThesisSaving(capacity int) (saving float64, ok bool) {
	saving, ok = map[int]float64{3: 0.1683, 5: 0.1889, 7: 0.1659, 10: 0.0930}[capacity]
	return saving, ok
}

// savings returns, for each combination, the saving on each seed. Both sides of
// a comparison saw the same requests, which narrows the interval.
func (s *Set) savings(runs [][]Run) []map[uint64]float64 {
	savings := make([]map[uint64]float64, len(runs))
	for i, baseline := range s.baselines() {
		references := map[uint64]map[Metric]float64{}
		for _, run := range runs[baseline] {
			references[run.Seed] = run.Metrics
		}
		savings[i] = map[uint64]float64{}
		for _, run := range runs[i] {
			if share, known := saving(run.Metrics, references[run.Seed]); known {
				savings[i][run.Seed] = share
			}
		}
	}
	return savings
}

// saving compares the cost of one Data if requests failed. Those cost no hops, so
// by the sum the run that answered fewest would seem to save most.
func saving(run, baseline map[Metric]float64) (share float64, known bool) {
	cost := TrueCost
	if run[Lost]+run[Nacked]+baseline[Lost]+baseline[Nacked] > 0 {
		cost = MeanHops
	}
	return 1 - Ratio(run[cost], baseline[cost]), run[cost] > 0 && baseline[cost] > 0
}

// baselines maps each combination to the first that differs from it only in
// having the baseline policy, with whatever replacement.
func (s *Set) baselines() map[int]int {
	conditions := func(c Combination) string {
		c.Policy, c.Replacement = "", ""
		return c.String()
	}
	first := map[string]int{}
	for i, c := range slices.Backward(s.Combinations) {
		if c.Policy == Baseline {
			first[conditions(c)] = i
		}
	}
	baselines := map[int]int{}
	for i, c := range s.Combinations {
		if baseline, ok := first[conditions(c)]; ok {
			baselines[i] = baseline
		}
	}
	return baselines
}

// savingsOverAlpha averages over alpha within each seed first, as runs that share a seed are not independent.
func (s *Set) savingsOverAlpha(savings []map[uint64]float64) []Saving {
	var list []Saving
	samples := map[string]map[uint64][]float64{}
	baselines := s.baselines()
	for i, c := range s.Combinations {
		if len(savings[i]) == 0 || baselines[i] == i {
			continue
		}
		c.Alpha = nil
		key := c.String()
		if samples[key] == nil {
			samples[key], list = map[uint64][]float64{}, append(list, Saving{Combination: c})
		}
		for seed, saving := range savings[i] {
			samples[key][seed] = append(samples[key][seed], saving)
		}
	}
	for i := range list {
		means := map[uint64]float64{}
		for seed, overAlpha := range samples[list[i].String()] {
			means[seed] = estimate(overAlpha).Mean
		}
		list[i].Estimate = estimate(bySeed(means))
	}
	return list
}

// bySeed fixes the order of a sum, and so its rounding.
func bySeed(samples map[uint64]float64) []float64 {
	var list []float64
	for _, seed := range slices.Sorted(maps.Keys(samples)) {
		list = append(list, samples[seed])
	}
	return list
}
