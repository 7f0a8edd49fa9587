package discovery

import (
	"fmt"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// The metrics of every run of an experiment that names a discovery.
const (
	// PacketsPerLink counts packets of all kinds, and ControlPerLink those of
	// resolution, each a second on the mean link.
	PacketsPerLink result.Metric = "packets_per_link"
	ControlPerLink result.Metric = "control_packets_per_link"
	// ControlLoad is the part of [result.LinkLoad] that resolution causes.
	ControlLoad result.Metric = "control_load"
	// Steered counts the Interests sent to a resolved copy, and Fallbacks those that it did not answer, each per request.
	Steered   result.Metric = "steered"
	Fallbacks result.Metric = "fallbacks"
)

// LevelHitRatio names the share of all Data that came from a cache in the
// consumer's own area of a level, counted from 1: the paper's equations 8 and 9.
func LevelHitRatio(level int) result.Metric { return levelMetric(level, "hit_ratio") }

// LevelLoad names the queries and batches that the mean resolver of a level takes in a second.
func LevelLoad(level int) result.Metric { return levelMetric(level, "load") }

// LevelQueries names the queries that all resolvers of a level take, per request.
func LevelQueries(level int) result.Metric { return levelMetric(level, "queries") }

func levelMetric(level int, what string) result.Metric {
	return result.Metric(fmt.Sprintf("level%d_%s", level, what))
}

// Counts are a router's counters that bear on resolution.
type Counts struct {
	Steered, Fallbacks, Control uint64
	Resolution                  control.ResolutionStats
}

// A Meter measures one trial.
type Meter struct {
	levels []levelTally
	// levelOf is by the resolvers' encoded names, and areas by node; a consumer has its router's.
	levelOf map[string]int
	areas   [][]*Area

	delivered                   int
	steered, fallbacks, control float64
}

type levelTally struct {
	resolvers, hits  int
	queries, batches float64
}

// NewMeter returns a meter at zero. The plan is nil for routing by name.
func NewMeter(p *Plan) *Meter {
	m := &Meter{levelOf: map[string]int{}}
	if p == nil {
		return m
	}
	for level, areas := range p.Levels {
		m.levels = append(m.levels, levelTally{resolvers: len(areas)})
		for _, area := range areas {
			m.levelOf[string(area.Resolver())] = level
		}
	}
	m.areas = make([][]*Area, len(p.graph.Nodes))
	for _, router := range p.routers {
		m.areas[router] = p.AreasOf(router)
	}
	neighbors := p.graph.Neighbors()
	for _, consumer := range p.graph.Consumers() {
		m.areas[consumer] = m.areas[neighbors[consumer][0].Node]
	}
	return m
}

// Data counts a Data that a consumer got from a router's cache, or with source -1 from a producer.
func (m *Meter) Data(consumer, source int) {
	m.delivered++
	for level := range m.levels {
		if source >= 0 && m.areas[consumer][level] == m.areas[source][level] {
			m.levels[level].hits++
		}
	}
}

// Begin takes the counts of all routers at the end of the warm-up.
func (m *Meter) Begin(routers []Counts) { m.add(routers, -1) }

func (m *Meter) add(routers []Counts, sign float64) {
	for _, c := range routers {
		m.steered += sign * float64(c.Steered)
		m.fallbacks += sign * float64(c.Fallbacks)
		m.control += sign * float64(c.Control)
		for _, node := range c.Resolution.Resolvers {
			level := &m.levels[m.levelOf[string(node.Name)]]
			level.queries += sign * float64(node.Queries)
			level.batches += sign * float64(node.Batches)
		}
	}
}

// End takes the counts at the end of a run whose measured requests took span, and adds the metrics.
func (m *Meter) End(routers []Counts, span time.Duration, run *result.Run) {
	m.add(routers, 1)
	requests, linkSeconds := run.Metrics[result.Requests], float64(len(run.Links))*span.Seconds()
	run.Metrics[PacketsPerLink] = result.Ratio(run.Metrics[result.LinkLoad]*requests, linkSeconds)
	run.Metrics[ControlPerLink] = result.Ratio(m.control, linkSeconds)
	run.Metrics[ControlLoad] = result.Ratio(m.control, requests)
	run.Metrics[Steered] = result.Ratio(m.steered, requests)
	run.Metrics[Fallbacks] = result.Ratio(m.fallbacks, requests)
	for i, level := range m.levels {
		run.Metrics[LevelHitRatio(i+1)] = result.Ratio(level.hits, m.delivered)
		run.Metrics[LevelLoad(i+1)] = result.Ratio(level.queries+level.batches, float64(level.resolvers)*span.Seconds())
		run.Metrics[LevelQueries(i+1)] = result.Ratio(level.queries, requests)
	}
}

// Predict adds each level's hit ratio to a model's figures, by equations 8 and 9:
// it sums what the routers of a consumer's area answer on the way to the producer.
func (p *Plan) Predict(f *result.Figures[float64]) {
	hitRatio := make([]float64, len(p.graph.Nodes))
	for _, r := range f.Routers {
		hitRatio[r.Node] = r.HitRatio
	}
	areas, routes, consumers := NewMeter(p).areas, p.graph.RoutesTo(p.graph.Producers()[0]), p.graph.Consumers()
	for _, consumer := range consumers {
		path, left := routes.Path(consumer), 1/float64(len(consumers))
		for _, router := range path[1 : len(path)-1] {
			for level := range p.Levels {
				if areas[router][level] == areas[consumer][level] {
					f.Metrics[LevelHitRatio(level+1)] += left * hitRatio[router]
				}
			}
			left *= 1 - hitRatio[router]
		}
	}
}
