package journal

import (
	"strconv"
	"time"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/report"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

var logTitles = []string{
	"request", "warmup", "time_s", "consumer", "object", "outcome", "source", "packets", "hits", "bytes", "hops", "retransmissions", "latency_ms",
}

// A log has a line for each request.
type log struct {
	*sheet
	nodes []topology.Node
}

func (l *log) record(o *result.Outcome) error {
	source := ""
	if o.Data > 0 {
		source = report.AsText(l.nodes[o.Source].Name)
	}
	l.text(strconv.Itoa(o.Number), strconv.FormatBool(o.Warmup))
	l.number(seconds(o.Began), true)
	l.text(report.AsText(l.nodes[o.Consumer].Name), strconv.FormatUint(o.Object, 10), verdict(o), source)
	l.count(o.Data, o.Hits, o.Bytes, o.Hops, o.Retransmissions)
	l.number(float64(o.Ended-o.Began)/float64(time.Millisecond), o.Answered() > 0)
	return l.endLine()
}

// seconds divides once, so that a round time prints as one.
func seconds(d time.Duration) float64 { return float64(d) / float64(time.Second) }

func verdict(o *result.Outcome) string {
	switch {
	case o.Nacked > 0:
		return "nacked"
	case o.Lost > 0:
		return "lost"
	case o.Hits == o.Data:
		return "hit"
	case o.Hits > 0:
		return "partial"
	}
	return "miss"
}
