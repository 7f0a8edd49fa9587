package report

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// persistence returns Figures 5 and 6 of Anastasiades, Gomes, Gadow and Braun
// for a set that has their workloads and a disk, or else nil.
func (p composer) persistence() []figure {
	if isZero(p.set, result.KnownHitRatio) || isZero(p.set, result.DiskDeletions) {
		return nil
	}
	deletions := p.metric(result.DiskDeletions)
	deletions.name = "figure6"
	deletions.caption += " These are the counts in Figure 6 of Anastasiades, Gomes, Gadow and Braun."

	classes := figure{
		name: "figure5", xLabel: "Popularity class", yLabel: "Hit ratio (%)",
		caption: "Hit ratio of the known files of each class. This is Figure 5 of Anastasiades, Gomes, Gadow and Braun, whose miss rates are the rest.",
	}
	var samples []sample
	for _, row := range p.set.Rows {
		for class := range workload.Classes {
			if e, ok := row.Metrics[result.ClassHitRatio(class)]; ok {
				samples = append(samples, sample{row.Combination, pointAt(float64(class), e, 100)})
			}
		}
	}
	sizes := slices.DeleteFunc(slices.Clone(p.naming), func(a axis) bool { return a.name != "disk_size" })
	p.naming = without(p.naming, "disk_size")
	p.looks = assignLooks(p.set.Rows, p.naming)
	return []figure{p.arrange(classes, samples, slices.Concat(sizes, p.x, p.facet)), deletions}
}
