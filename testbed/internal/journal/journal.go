// Package journal streams the course of an experiment to CSV: a time series, and
// a line for each request. Its memory does not grow with either.
package journal

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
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

	mu     sync.Mutex
	parts  string              // their directory, once there is one
	titles map[string][]string // of the files that have parts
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
		j.titles = map[string][]string{}
	}
	j.titles[name] = append(append(names, "seed"), titles...)
	file, err := os.Create(j.part(name, t.Index, t.Seed))
	if err != nil {
		return newSheet(discard{}, err, lead)
	}
	return newSheet(file, nil, lead)
}

func (j *Journal) part(name string, combination int, seed uint64) string {
	return filepath.Join(j.parts, name+"-"+strconv.Itoa(combination)+"-"+strconv.FormatUint(seed, 10)+".csv")
}

// Close joins the parts of the set's runs, in their order, and drops those of other trials.
// If that fails, the parts that are not joined yet stay.
func (j *Journal) Close() error {
	if j.parts == "" {
		return nil
	}
	for name, titles := range j.titles {
		if len(j.Set.Runs) == 0 {
			break
		}
		if err := j.join(name, titles); err != nil {
			return err
		}
	}
	return os.RemoveAll(j.parts)
}

func (j *Journal) join(name string, titles []string) (err error) {
	whole, err := os.Create(filepath.Join(j.Dir, name+j.Suffix+".csv"))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, whole.Close()) }()
	if _, err := whole.Write(line(titles)); err != nil {
		return err
	}
	for _, run := range j.Set.Runs {
		if err := move(whole, j.part(name, run.Combination, run.Seed)); err != nil {
			return err
		}
	}
	return nil
}

func move(to io.Writer, path string) error {
	part, err := os.Open(path)
	if err != nil {
		return err
	}
	defer part.Close()
	if _, err := io.Copy(to, part); err != nil {
		return err
	}
	return os.Remove(path)
}
