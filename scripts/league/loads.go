package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// A load is one line of the league.
type load struct {
	name, topology, capacity string
	flags                    map[string]string
	scenario                 string // the text of a file, for what flags cannot say
	steady                   bool   // the model knows its optimal placement
}

const oneCache, line, tree = "line:1", "line:4", "tree:2x3"

// The length of a generated load.
const warmup, requests = 10_000, 20_000

// A half is every other item of each list of loads. The contender's constants may be
// chosen on the first, and never on the second.
type half int

const (
	tuning half = iota
	heldOut
)

func pick[T any](h half, all []T) (items []T) {
	for i := int(h); i < len(all); i += 2 {
		items = append(items, all[i])
	}
	return items
}

func (h half) loads(data, scratch string) ([]load, error) {
	traces, err := dataFiles(filepath.Join(data, "traces"))
	if err != nil {
		return nil, err
	}
	topologies, err := dataFiles(filepath.Join(data, "topologies"))
	if err != nil {
		return nil, err
	}
	var loads []load
	for _, path := range pick(h, traces) {
		loads = append(loads, trace(path, oneCache, "1%"), trace(path, oneCache, "10%"))
	}
	loads = append(loads, pick(h, zipfLoads())...)
	for _, p := range pick(h, patterns()) {
		path, err := p.write(scratch)
		if err != nil {
			return nil, err
		}
		loads = append(loads, trace(path, p.topology, "50"))
	}
	for _, path := range pick(h, traces) {
		if strings.Contains(filepath.Base(path), "web") {
			loads = append(loads, trace(path, tree, "100"))
		}
	}
	for _, path := range pick(h, topologies) {
		loads = append(loads, zipf(0.9, 5000, path, 30))
	}
	return loads, nil
}

// dataFiles lists a directory by name, without its notes, licences and hidden files.
func dataFiles(dir string) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		name := strings.ToUpper(entry.Name())
		if !entry.IsDir() && name[0] != '.' && !strings.Contains(name, "LICEN") && !strings.Contains(name, "README") {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths, err
}

func zipf(alpha float64, contents int, topology string, capacity int) load {
	return load{
		name: fmt.Sprintf("Zipf %v of %d", alpha, contents), topology: topology, capacity: fmt.Sprint(capacity),
		flags: map[string]string{
			"alpha": fmt.Sprint(alpha), "contents": fmt.Sprint(contents), "warmup": fmt.Sprint(warmup), "requests": fmt.Sprint(requests),
		},
	}
}

func trace(path, topology, capacity string) load {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	return load{name: name, topology: topology, capacity: capacity, flags: map[string]string{"trace": path}}
}

func zipfLoads() []load {
	steady := func(l load) load {
		l.steady = true
		return l
	}
	shifting := func(by, every int, topology string) load {
		l := zipf(0.9, 1000, topology, 20)
		l.name = fmt.Sprintf("shift by %d every %d", by, every)
		l.scenario = fmt.Sprintf("[workload]\nshift_by = %d\nshift_every = %d\n", by, every)
		return l
	}
	objects := func(contents int, mean, topology string, capacity int) load {
		l := zipf(0.8, contents, topology, capacity)
		l.name = fmt.Sprintf("%d objects of %s", contents, mean)
		l.flags["warmup"], l.flags["requests"] = fmt.Sprint(warmup/10), fmt.Sprint(requests/10)
		l.scenario = fmt.Sprintf("[workload]\nsegment = '1KiB'\nsizes = { distribution = 'lognormal', mean = %q, shape = 1.0 }\n", mean)
		return l
	}
	return []load{
		steady(zipf(0.7, 100, line, 5)), steady(zipf(0.6, 500, "line:3", 10)),
		steady(zipf(0.8, 1000, line, 20)), steady(zipf(1.1, 2000, "tree:3x2", 20)),
		shifting(100, 1000, line), shifting(20, 2000, line),
		shifting(100, 5000, tree), shifting(50, 4000, tree),
		objects(2000, "50kB", line, 2000), objects(500, "12kB", line, 200),
	}
}

// A pattern is a load that defeats simple policies.
type pattern struct {
	name, topology string
	key            func(request int) int
}

func patterns() []pattern {
	skewed := func(names int) *rand.Zipf { return rand.NewZipf(rand.New(rand.NewPCG(1, 1)), 1.01, 2, uint64(names-1)) }
	// scans ends each period with a run of one-off names.
	scans := func(period, run int, topology string) pattern {
		ranks := skewed(2000)
		return pattern{fmt.Sprintf("scans of %d", run), topology, func(n int) int {
			if n%period >= period-run {
				return -n
			}
			return int(ranks.Uint64())
		}}
	}
	loop := func(names int, topology string) pattern {
		return pattern{fmt.Sprintf("loop of %d", names), topology, func(n int) int { return n % names }}
	}
	// recency is the LRU stack model.
	recency := func(names int, topology string) pattern {
		depths, stack := skewed(names), rand.New(rand.NewPCG(1, 2)).Perm(names)
		return pattern{fmt.Sprintf("recency of %d", names), topology, func(int) int {
			depth := depths.Uint64()
			key := stack[depth]
			copy(stack[1:], stack[:depth])
			stack[0] = key
			return key
		}}
	}
	return []pattern{
		scans(10_000, 3000, line), scans(4000, 1500, tree),
		loop(300, tree), loop(450, line),
		recency(2000, line), recency(1200, tree),
	}
}

func (p pattern) write(dir string) (path string, err error) {
	var text []byte
	for n := range warmup + requests {
		text = fmt.Appendf(text, "k%d\n", p.key(n))
	}
	path = filepath.Join(dir, p.name+".txt")
	return path, os.WriteFile(path, text, 0o600)
}
