package traffic

import (
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// observeClasses measures a preset as its paper does: by popularity class, and
// without the requests that bring in a new file, which no cache can have.
func observeClasses() Observer {
	var delivered, hits [workload.Classes]int
	return Observer{
		Data: func(r *workload.Request, _, source int) {
			if r.New {
				return
			}
			if delivered[r.Class]++; source >= 0 {
				hits[r.Class]++
			}
		},
		Report: func(run *result.Run) {
			allDelivered, allHits := 0, 0
			for class, count := range delivered {
				if allDelivered, allHits = allDelivered+count, allHits+hits[class]; count > 0 {
					run.Metrics[result.ClassHitRatio(class)] = result.Ratio(hits[class], count)
				}
			}
			run.Metrics[result.KnownHitRatio] = result.Ratio(allHits, allDelivered)
		},
	}
}
