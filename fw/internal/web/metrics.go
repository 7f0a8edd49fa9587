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

// A scrape takes the samples for one request.
type scrape struct{ out chan<- prometheus.Metric }

// A family adds one sample of a metric, with a value for each of its labels.
type family func(value float64, labels ...string)

// counter declares a metric that only grows. The name gets the project's prefix.
func (m scrape) counter(name, help string, labels ...string) family {
	return m.declare(prometheus.CounterValue, name, help, labels)
}

// gauge declares a metric that can also fall. The name gets the project's prefix.
func (m scrape) gauge(name, help string, labels ...string) family {
	return m.declare(prometheus.GaugeValue, name, help, labels)
}

func (m scrape) declare(kind prometheus.ValueType, name, help string, labels []string) family {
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
	m, s := scrape{out}, Source(c).snapshot()
	m.gauge("build_info", "The running release, as a label.", "version")(1, version.String())
	m.gauge("workers", "Forwarding threads.")(float64(s.workers))
	m.pipeline(&s)
	m.cache(&s)
	m.policies(&s)
	m.faceCounts(s.faces)
	m.faceTraffic(s.faces)
	for _, stats := range c.Disks() {
		m.disk(&stats)
	}
	m.resolution(&s, c.Resolution())
}

func (m scrape) pipeline(s *snapshot) {
	traffic(&s.Traffic,
		m.counter("packets_total", "Packets on all faces, closed ones too.", "direction", "type"),
		m.counter("bytes_total", "Bytes on all faces, closed ones too.", "direction"))
	drops := m.counter("drops_total", "Packets that went no further.", "reason")
	for reason, n := range s.Drops {
		drops(float64(n), core.Drop(reason).String())
	}
	ended := m.counter("interests_ended_total", "Interests answered from the cache, and PIT entries that ended.", "outcome")
	ended(float64(s.Satisfied), "satisfied")
	ended(float64(s.Unsatisfied), "unsatisfied")
	m.counter("bad_tags_total", "Caching tags that were malformed or out of bounds.")(float64(s.BadTags))
	m.counter("link_repeated_total", "Frames that reliable links sent again.")(float64(s.Repeated))
	m.counter("link_unprotected_total", "Frames that reliable links sent but had no room to keep.")(float64(s.Unprotected))
	m.counter("refreshes_total", "Interests that a caching policy added.")(float64(s.Refreshes))
	m.gauge("fib_entries", "Prefixes in the FIB.")(float64(s.FIBEntries))
	m.gauge("pit_entries", "Entries in the PIT.")(float64(s.PITEntries))
	m.gauge("reassembly_bytes", "Memory held by incomplete fragmented packets.")(float64(s.ReassemblyBytes))
}

func (m scrape) cache(s *snapshot) {
	m.counter("cache_lookups_total", "Interests that searched the cache.")(float64(s.Hits + s.Misses))
	hits := m.counter("cache_hits_total", "Interests answered from the cache.", "tier")
	hits(float64(s.Hits), "memory")
	hits(float64(s.TierHits), "disk")
	m.gauge("memory_packets", "Packets cached in memory.")(float64(s.CachedPackets))
	m.gauge("memory_bytes", "Bytes cached in memory.")(float64(s.CachedBytes))
	m.gauge("memory_capacity_packets", "Packets that the cache in memory may hold.")(float64(s.settings.Capacity))
	m.gauge("memory_capacity_bytes", "Bytes that the cache in memory may hold.")(float64(s.settings.CacheBytes))
}

func (m scrape) policies(s *snapshot) {
	by := []string{"prefix", "policy", "replacement"}
	packets := m.gauge("policy_packets", "Packets in memory under a policy.", by...)
	admitted := m.counter("policy_admissions_total", "Data that a policy stored.", by...)
	declined := m.counter("policy_refusals_total", "Data that a policy chose not to store.", by...)
	evicted := m.counter("policy_evictions_total", "Packets that a policy evicted.", by...)
	for i, rule := range s.settings.Rules {
		labels, counters := []string{rule.Prefix.String(), rule.Policy.Placement(), rule.Policy.Replacement()}, s.Policies[i]
		packets(float64(counters.Packets), labels...)
		admitted(float64(counters.Admitted), labels...)
		declined(float64(counters.Declined), labels...)
		evicted(float64(counters.Evicted), labels...)
	}
}

func (m scrape) faceCounts(faces []face.Info) {
	counts := map[[2]string]int{}
	for i := range faces {
		counts[[2]string{scheme(&faces[i]), persistency(&faces[i])}]++
	}
	open := m.gauge("faces", "Open faces.", "scheme", "persistency")
	for labels, n := range counts {
		open(float64(n), labels[:]...)
	}
}

// faceTraffic leaves out on-demand faces: peers could mint series with them without end.
func (m scrape) faceTraffic(faces []face.Info) {
	up := m.gauge("face_up", "Whether a face is connected.", "face", "uri")
	packets := m.counter("face_packets_total", "Packets on one face.", "face", "uri", "direction", "type")
	bytes := m.counter("face_bytes_total", "Bytes on one face.", "face", "uri", "direction")
	labelled := 0
	for _, f := range faces {
		if f.Persistency == face.OnDemand || labelled == maxLabelledFaces {
			continue
		}
		labelled++
		id := strconv.FormatUint(uint64(f.ID), 10)
		up(truth(!f.Down), id, f.URI)
		traffic(&f.Traffic, packets.with(id, f.URI), bytes.with(id, f.URI))
	}
}

// with fixes the values of the first labels.
func (f family) with(first ...string) family {
	return func(value float64, labels ...string) { f(value, slices.Concat(first, labels)...) }
}

func traffic(t *core.Traffic, packets, bytes family) {
	packets(float64(t.InInterests), "in", "interest")
	packets(float64(t.InData), "in", "data")
	packets(float64(t.InNacks), "in", "nack")
	packets(float64(t.OutInterests), "out", "interest")
	packets(float64(t.OutData), "out", "data")
	packets(float64(t.OutNacks), "out", "nack")
	bytes(float64(t.InBytes), "in")
	bytes(float64(t.OutBytes), "out")
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
