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
	name, topology string
	capacity       int
	flags          map[string]string
	scenario       string // the text of a file, for what flags cannot say
	steady         bool   // the model knows its optimal placement
}

const line, tree = "line:4", "tree:2x3"

// requests is the length of a generated load, after any warm-up.
const requests = 60_000

func allLoads(data, scratch string) ([]load, error) {
	loads := append(steadyLoads(), shiftingLoads()...)
	generated, err := generatedLoads(scratch)
	if err != nil {
		return nil, err
	}
	loads = append(loads, generated...)

	traces, err := dataFiles(filepath.Join(data, "traces"))
	if err != nil {
		return nil, err
	}
	for _, path := range traces {
		for _, capacity := range []int{10, 100, 1000} {
			loads = append(loads, trace(filepath.Base(path), path, line, capacity))
		}
		loads = append(loads, trace(filepath.Base(path), path, tree, 100))
	}
	topologies, err := dataFiles(filepath.Join(data, "topologies"))
	for _, path := range topologies {
		loads = append(loads, zipf(0.8, 10_000, path, 50))
	}
	return loads, err
}

// dataFiles lists a directory without its notes, licences and hidden files.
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
		name: fmt.Sprintf("Zipf %v of %d", alpha, contents), topology: topology, capacity: capacity,
		flags: map[string]string{
			"alpha": fmt.Sprint(alpha), "contents": fmt.Sprint(contents), "warmup": "40000", "requests": fmt.Sprint(requests),
		},
	}
}

func trace(name, path, topology string, capacity int) load {
	return load{name: name, topology: topology, capacity: capacity, flags: map[string]string{"trace": path}}
}

func steadyLoads() []load {
	loads := []load{
		zipf(0.7, 100, line, 5), zipf(0.8, 1000, line, 20), zipf(1, 10_000, line, 100),
		zipf(0.9, 1000, "line:8", 10), zipf(0.7, 1000, tree, 20), zipf(1, 1000, tree, 20),
	}
	for i := range loads {
		loads[i].steady = true
	}
	return loads
}

func shiftingLoads() []load {
	shifting := func(by, every int, topology string) load {
		l := zipf(0.9, 1000, topology, 20)
		l.name = fmt.Sprintf("shift by %d every %d", by, every)
		l.scenario = fmt.Sprintf("[workload]\nshift_by = %d\nshift_every = %d\n", by, every)
		return l
	}
	return []load{shifting(1, 100, line), shifting(100, 1000, line), shifting(100, 20_000, line), shifting(100, 5000, tree)}
}

// generatedLoads writes traces of patterns that defeat simple policies.
func generatedLoads(dir string) (loads []load, err error) {
	random := rand.New(rand.NewPCG(1, 1))
	skewed, stack := rand.NewZipf(random, 1.01, 2, 1999), random.Perm(2000)
	for _, pattern := range []struct {
		name string
		key  func(request int) int
	}{
		{"scans", func(n int) int { // three requests in ten, in long runs, are for one-off names
			if n%10_000 >= 7000 {
				return -n
			}
			return int(skewed.Uint64())
		}},
		{"loop", func(n int) int { return n % 300 }},
		{"recency only", func(int) int { // the LRU stack model
			depth := skewed.Uint64()
			key := stack[depth]
			copy(stack[1:], stack[:depth])
			stack[0] = key
			return key
		}},
	} {
		var text []byte
		for n := range requests {
			text = fmt.Appendf(text, "k%d\n", pattern.key(n))
		}
		path := filepath.Join(dir, pattern.name+".txt")
		if err := os.WriteFile(path, text, 0o600); err != nil {
			return nil, err
		}
		loads = append(loads, trace(pattern.name, path, line, 50), trace(pattern.name, path, tree, 50))
	}
	return loads, nil
}
