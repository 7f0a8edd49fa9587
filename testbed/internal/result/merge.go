package result

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// Format is the version of a [Set]'s JSON form.
const Format = 1

// Save writes the set to a file that [Merge] reads. The file appears whole or not at all.
func (s *Set) Save(path string) error {
	text, err := json.Marshal(s)
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".part", append(text, '\n'), 0o666); err != nil {
		return err
	}
	return os.Rename(path+".part", path)
}

func load(path string) (*Set, error) {
	text, err := textfile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var s Set
	if err := json.Unmarshal(text, &s); err != nil || s.Format == 0 || s.Topology == nil {
		return nil, fmt.Errorf("%s is not a whole file of runs; give the runs*.json files that --out writes, or their directory", path)
	}
	if s.Format > Format {
		return nil, fmt.Errorf("%s has format %d, from version %s; merge it with that version", path, s.Format, s.Version)
	}
	return &s, nil
}

// Merge joins the shards of one experiment. Every run must be there exactly once.
func Merge(paths []string) (*Set, error) {
	type trial struct {
		combination int
		seed        uint64
	}
	var whole *Set
	var runs []Run
	source := map[trial]string{}
	for _, path := range paths {
		shard, err := load(path)
		if err != nil {
			return nil, err
		}
		if whole == nil {
			whole = shard
		}
		if what := whole.difference(shard); what != "" {
			return nil, fmt.Errorf("%s and %s are not shards of one experiment: they differ in their %s", paths[0], path, what)
		}
		for _, run := range shard.Runs {
			if runs = append(runs, run); !whole.fits(run, runs[0]) {
				return nil, fmt.Errorf("%s is damaged: a run does not belong to its scenario", path)
			}
			key := trial{run.Combination, run.Seed}
			if other, twice := source[key]; twice {
				return nil, fmt.Errorf("%s and %s hold the same run; give each shard once", other, path)
			}
			source[key] = path
		}
	}
	if whole == nil {
		return nil, errors.New("no files to merge")
	}
	if want := len(whole.Combinations) * len(whole.Seeds); len(runs) < want {
		return nil, fmt.Errorf("%d of the %d runs are missing; run the remaining shards, and give them all", want-len(runs), want)
	}
	whole.Runs = runs
	whole.Summarize()
	return whole, nil
}

func (s *Set) difference(other *Set) string {
	switch {
	case s.Runner != other.Runner || s.Site != other.Site:
		return "runner"
	case s.Version != other.Version:
		return "version"
	case s.Scenario != other.Scenario || !reflect.DeepEqual(s.Combinations, other.Combinations):
		return "scenario"
	case !reflect.DeepEqual(s.Topology, other.Topology):
		return "topology"
	}
	return ""
}

// fits reports whether a run can be averaged with another of the set.
func (s *Set) fits(run, other Run) bool {
	outside := func(r Router[float64]) bool { return r.Node < 0 || r.Node >= len(s.Topology.Nodes) }
	return run.Combination >= 0 && run.Combination < len(s.Combinations) && slices.Contains(s.Seeds, run.Seed) &&
		len(run.Routers) == len(other.Routers) && !slices.ContainsFunc(run.Routers, outside) &&
		len(run.Levels) == len(other.Levels) && len(run.Links) == len(s.Topology.Links)
}
