package main

import (
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/report"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// aDay is how many requests a preset makes in one.
const aDay = 25_920

// ceiling is the hit ratio that the workloads of Anastasiades, Gomes, Gadow and
// Braun allow a cache which knows each file's class, at the paper's sizes.
func ceiling(seeds int) (report.Plot, error) {
	plot := report.Plot{X: "Size (GB)", Y: "Hit ratio of known files (%)"}
	for _, c := range []struct {
		preset    string
		gigabytes []float64
	}{{"web", []float64{2, 4, 8}}, {"youtube", []float64{8, 12, 16}}} {
		for _, size := range c.gigabytes {
			var mean result.Estimate
			for seed := range seeds {
				ratio, err := bestHitRatio(c.preset, size*1e9, uint64(seed+1))
				if err != nil {
					return plot, err
				}
				mean.Mean += 100 * ratio / float64(seeds)
			}
			plot.Add("", c.preset, size, mean)
		}
	}
	return plot, nil
}

// bestHitRatio follows a day of requests from when the files first exceed the size. The
// cache is always full of the most popular classes, and takes its files to be of the mean size.
func bestHitRatio(preset string, size float64, seed uint64) (float64, error) {
	stream, err := workload.Open(workload.Spec{Preset: preset}, 1, seed)
	if err != nil {
		return 0, err
	}
	defer stream.Close()
	var files [workload.Classes]float64
	var allFiles, bytes, hits, known float64
	for measured := 0; measured < aDay; {
		r, err := stream.Next()
		if err != nil {
			return 0, err
		}
		if bytes > size {
			measured++
		}
		if r.New {
			files[r.Class]++
			allFiles, bytes = allFiles+1, bytes+float64(r.Size)
		} else if measured > 0 {
			room := size / (bytes / allFiles)
			for _, morePopular := range files[:r.Class] {
				room -= morePopular
			}
			hits, known = hits+max(0, min(room/files[r.Class], 1)), known+1
		}
	}
	return hits / known, nil
}
