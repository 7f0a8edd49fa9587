package web

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/version"
)

const (
	namespace = "ndnd_cached_"
	// maxLabelledFaces bounds the faces that have series of their own.
	maxLabelledFaces = 100
)

// Metrics takes the samples of one scrape.
type Metrics struct{ out chan<- prometheus.Metric }

// A Family adds one sample of a metric, with a value for each of its labels.
type Family func(value float64, labels ...string)

// Counter declares a metric that only grows. The name gets the project's prefix.
func (m Metrics) Counter(name, help string, labels ...string) Family {
	return m.family(prometheus.CounterValue, name, help, labels)
}

// Gauge declares a metric that can also fall. The name gets the project's prefix.
func (m Metrics) Gauge(name, help string, labels ...string) Family {
	return m.family(prometheus.GaugeValue, name, help, labels)
}

func (m Metrics) family(kind prometheus.ValueType, name, help string, labels []string) Family {
	desc := prometheus.NewDesc(namespace+name, help, labels, nil)
	return func(value float64, labels ...string) {
		for i, label := range labels {
			labels[i] = strings.ToValidUTF8(label, "?")
		}
		m.out <- prometheus.MustNewConstMetric(desc, kind, value, labels...)
	}
}

func metricsHandler(source Source) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(source), collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
}

type collector Source

// Describe names nothing in advance, since the metrics depend on which parts run.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	m, s := Metrics{out}, Source(c).snapshot()
	m.Gauge("build_info", "The running release, as a label.", "version")(1, version.String())
	m.Gauge("workers", "Forwarding threads.")(float64(s.workers))
	m.pipeline(&s)
	m.cache(&s)
	m.policies(&s)
	m.faceCounts(s.faces)
	m.faceTraffic(s.faces)
	for _, extra := range c.Extras {
		extra(m)
	}
}

func (m Metrics) pipeline(s *snapshot) {
	traffic(&s.Traffic,
		m.Counter("packets_total", "Packets on all faces, closed ones too.", "direction", "type"),
		m.Counter("bytes_total", "Bytes on all faces, closed ones too.", "direction"))
	drops := m.Counter("drops_total", "Packets that went no further.", "reason")
	for reason, n := range s.Drops {
		drops(float64(n), core.Drop(reason).String())
	}
	ended := m.Counter("interests_ended_total", "Interests answered from the cache, and PIT entries that ended.", "outcome")
	ended(float64(s.Satisfied), "satisfied")
	ended(float64(s.Unsatisfied), "unsatisfied")
	m.Counter("bad_tags_total", "Caching tags that were malformed or out of bounds.")(float64(s.BadTags))
	m.Counter("refreshes_total", "Interests that a caching policy added.")(float64(s.Refreshes))
	m.Counter("steered_total", "Interests sent to a copy that name resolution found.")(float64(s.Steered))
	m.Counter("steering_fallbacks_total", "Steered Interests that then had to follow the FIB.")(float64(s.Fallbacks))
	m.Gauge("fib_entries", "Prefixes in the FIB.")(float64(s.FIBEntries))
	m.Gauge("pit_entries", "Entries in the PIT.")(float64(s.PITEntries))
	m.Gauge("reassembly_bytes", "Memory held by incomplete fragmented packets.")(float64(s.ReassemblyBytes))
}

func (m Metrics) cache(s *snapshot) {
	m.Counter("cache_lookups_total", "Interests that searched the cache.")(float64(s.Hits + s.Misses))
	hits := m.Counter("cache_hits_total", "Interests answered from the cache.", "tier")
	hits(float64(s.Hits), "memory")
	hits(float64(s.TierHits), "disk")
	m.Gauge("memory_packets", "Packets cached in memory.")(float64(s.CachedPackets))
	m.Gauge("memory_bytes", "Bytes cached in memory.")(float64(s.CachedBytes))
	m.Gauge("memory_capacity_packets", "Packets that the cache in memory may hold.")(float64(s.settings.Capacity))
	m.Gauge("memory_capacity_bytes", "Bytes that the cache in memory may hold.")(float64(s.settings.CacheBytes))
}

func (m Metrics) policies(s *snapshot) {
	by := []string{"prefix", "policy", "replacement"}
	packets := m.Gauge("policy_packets", "Packets in memory under a policy.", by...)
	admitted := m.Counter("policy_admissions_total", "Data that a policy stored.", by...)
	declined := m.Counter("policy_refusals_total", "Data that a policy chose not to store.", by...)
	evicted := m.Counter("policy_evictions_total", "Packets that a policy evicted.", by...)
	for i, rule := range s.settings.Rules {
		labels, counters := []string{rule.Prefix.String(), rule.Policy.Placement(), rule.Policy.Replacement()}, s.Policies[i]
		packets(float64(counters.Packets), labels...)
		admitted(float64(counters.Admitted), labels...)
		declined(float64(counters.Declined), labels...)
		evicted(float64(counters.Evicted), labels...)
	}
}

func (m Metrics) faceCounts(faces []face.Info) {
	counts := map[[2]string]int{}
	for i := range faces {
		counts[[2]string{scheme(&faces[i]), persistency(&faces[i])}]++
	}
	open := m.Gauge("faces", "Open faces.", "scheme", "persistency")
	for labels, n := range counts {
		open(float64(n), labels[:]...)
	}
}

// faceTraffic leaves out on-demand faces: peers could mint series with them without end.
func (m Metrics) faceTraffic(faces []face.Info) {
	up := m.Gauge("face_up", "Whether a face is connected.", "face", "uri")
	packets := m.Counter("face_packets_total", "Packets on one face.", "face", "uri", "direction", "type")
	bytes := m.Counter("face_bytes_total", "Bytes on one face.", "face", "uri", "direction")
	labelled := 0
	for _, f := range faces {
		if f.Persistency == face.OnDemand || labelled == maxLabelledFaces {
			continue
		}
		labelled++
		id, connected := strconv.FormatUint(uint64(f.ID), 10), 1.0
		if f.Down {
			connected = 0
		}
		up(connected, id, f.URI)
		traffic(&f.Traffic, packets.with(id, f.URI), bytes.with(id, f.URI))
	}
}

// with fixes the values of the first labels.
func (f Family) with(first ...string) Family {
	return func(value float64, labels ...string) { f(value, slices.Concat(first, labels)...) }
}

func traffic(t *core.Traffic, packets, bytes Family) {
	packets(float64(t.InInterests), "in", "interest")
	packets(float64(t.InData), "in", "data")
	packets(float64(t.InNacks), "in", "nack")
	packets(float64(t.OutInterests), "out", "interest")
	packets(float64(t.OutData), "out", "data")
	packets(float64(t.OutNacks), "out", "nack")
	bytes(float64(t.InBytes), "in")
	bytes(float64(t.OutBytes), "out")
}
