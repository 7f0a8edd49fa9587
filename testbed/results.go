package testbed

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/report"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/sweep"
)

// Results hold a row for each combination of a sweep, with means over the seeds and their 95% intervals.
type Results struct {
	set   *result.Set
	shard sweep.Shard
}

// Merge joins the shards of an experiment. A path is a file of runs that
// [Results.Save] wrote, or a directory of the shards' files.
func Merge(paths ...string) (*Results, error) {
	var files []string
	for _, path := range paths {
		entries, err := os.ReadDir(path)
		if err != nil {
			files = append(files, path)
			continue
		}
		known := len(files)
		for _, entry := range entries {
			if name := entry.Name(); strings.HasPrefix(name, "runs-") && strings.HasSuffix(name, ".json") {
				files = append(files, filepath.Join(path, name))
			}
		}
		if len(files) == known {
			return nil, fmt.Errorf("%s holds no runs-I-of-N.json; give the directory that --shard wrote to", path)
		}
	}
	set, err := result.Merge(files)
	if err != nil {
		return nil, err
	}
	return &Results{set: set}, nil
}

// WriteTable writes the rows for a terminal.
func (r *Results) WriteTable(w io.Writer) error { return report.Table(w, r.set) }

// WriteJSON writes the rows as an array, whose fields docs/results.md describes.
func (r *Results) WriteJSON(w io.Writer) error { return report.JSON(w, r.set) }

// Save writes the report, its plots, the rows as CSV and JSON, every run and the
// scenario into a directory, which it makes. A shard writes only its runs.
func (r *Results) Save(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if r.shard.Count > 0 {
		return r.set.Save(filepath.Join(dir, "runs"+r.shard.Suffix()+".json"))
	}
	return errors.Join(
		r.set.Save(filepath.Join(dir, "runs.json")),
		os.WriteFile(filepath.Join(dir, "repeat.toml"), []byte(r.set.Scenario), 0o666),
		report.Write(dir, r.set),
	)
}

func (r *Results) introduce(log io.Writer) {
	fmt.Fprintln(log, "Topology:", r.set.Topology)
	fmt.Fprintln(log, "Workload:", r.set.Workload)
	for _, note := range r.set.Notes {
		fmt.Fprintln(log, "Note:", note)
	}
}
