// Package journal streams the course of an experiment to CSV: a time series, and
// a line for each request. Its memory does not grow with either.
package journal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/report"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/sweep"
)

// A Journal records the trials of one sweep. Each writes parts of its own, which
// are joined at the end, so that the files do not depend on which trial ran when.
type Journal struct {
	Set *result.Set
	// Dir gets series.csv and requests.csv, with Suffix before the dot. If it is "", nothing is written.
	Dir, Suffix string
	LogRequests bool

	mu      sync.Mutex
	parts   string         // their directory, once there is one
	headers map[string]int // the length of the line that starts each part, by file
}

// Record returns a runner that also records each trial.
func (j *Journal) Record(runner sweep.Runner) sweep.Runner {
	return func(ctx context.Context, t scenario.Trial, progress func(int)) (run result.Run, err error) {
		if !t.Interval.IsZero() {
			s := &series{interval: t.Interval, sheet: j.open("series", seriesTitles, t)}
			t.Record = s.record
			defer func() {
				if err = errors.Join(err, s.close()); t.Seed == uint64(t.FirstSeed) {
					run.Series = &s.course
				}
			}()
		}
		if j.LogRequests {
			l := &log{nodes: t.Graph.Nodes, sheet: j.open("requests", logTitles, t)}
			t.Record = both(t.Record, l.record)
			defer func() { err = errors.Join(err, l.close()) }()
		}
		return runner(ctx, t, progress)
	}
}

func both(first, second func(*result.Outcome) error) func(*result.Outcome) error {
	if first == nil {
		return second
	}
	return func(o *result.Outcome) error { return errors.Join(first(o), second(o)) }
}

// open starts a trial's part of a file. A failure shows when the sheet is written to.
func (j *Journal) open(name string, titles []string, t scenario.Trial) *sheet {
	names, lead := report.Columns(j.Set, t.Combination())
	lead = append(lead, strconv.FormatUint(t.Seed, 10))
	if j.Dir == "" {
		return newSheet(discard{}, nil, lead)
	}
	header := line(slices.Concat(names, []string{"seed"}, titles))
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.parts == "" {
		err := os.MkdirAll(j.Dir, 0o777)
		if err == nil {
			j.parts, err = os.MkdirTemp(j.Dir, "unfinished-")
		}
		if err != nil {
			return newSheet(discard{}, err, lead)
		}
		j.headers = map[string]int{}
	}
	j.headers[name] = len(header)
	file, err := os.Create(j.part(name, t.Index, t.Seed))
	if err != nil {
		return newSheet(discard{}, err, lead)
	}
	_, err = file.Write(header)
	return newSheet(file, err, lead)
}

func (j *Journal) part(name string, combination int, seed uint64) string {
	return filepath.Join(j.parts, name+"-"+strconv.Itoa(combination)+"-"+strconv.FormatUint(seed, 10)+".csv")
}

// Close joins the parts of the set's runs, in their order, and drops those of other trials.
// If that fails, every line of those runs stays in exactly one part.
func (j *Journal) Close() error {
	if j.parts == "" {
		return nil
	}
	parts, wanted := map[string][]string{}, map[string]bool{}
	for name := range j.headers {
		for _, run := range j.Set.Runs {
			path := j.part(name, run.Combination, run.Seed)
			parts[name], wanted[path] = append(parts[name], path), true
		}
	}
	// The others go first, as they may have filled the disk. RemoveAll reports any that stay.
	entries, _ := os.ReadDir(j.parts)
	for _, entry := range entries {
		if path := filepath.Join(j.parts, entry.Name()); !wanted[path] {
			_ = os.Remove(path)
		}
	}
	for name, paths := range parts {
		if err := join(filepath.Join(j.Dir, name+j.Suffix+".csv"), paths, j.headers[name]); err != nil {
			return fmt.Errorf("%w; the lines of the finished runs are in %s", err, j.parts)
		}
	}
	return os.RemoveAll(j.parts)
}

// join grows the first part by the others, so it needs room for only one more, and names it when it is whole.
func join(whole string, parts []string, header int) error {
	for _, path := range parts[1:] {
		if err := move(parts[0], path, header); err != nil {
			return err
		}
	}
	return os.Rename(parts[0], whole)
}

// move appends a part without its header to another, or else leaves both as they were.
func move(to, from string, header int) error {
	before, err := os.Stat(to)
	if err != nil {
		return err
	}
	part, err := os.Open(from)
	if err != nil {
		return err
	}
	defer part.Close()
	joined, err := os.OpenFile(to, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = io.Copy(joined, io.NewSectionReader(part, int64(header), math.MaxInt64))
	if err = errors.Join(err, joined.Close()); err != nil {
		return errors.Join(err, os.Truncate(to, before.Size()))
	}
	return os.Remove(from)
}
