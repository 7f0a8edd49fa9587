package web

import (
	"strconv"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// resolution labels only with what the configuration names.
func (m scrape) resolution(s *snapshot, stats control.ResolutionStats) {
	m.counter("resolution_packets_total", "Packets of name resolution sent to other hosts.")(float64(s.Control))
	if stats.Agent != nil {
		m.counter("resolution_steered_total", "Interests sent to a copy that resolution found.")(float64(s.Steered))
		m.counter("resolution_fallbacks_total", "Steered Interests that the copy did not answer.")(float64(s.Fallbacks))
		m.agent(stats.Agent)
	}
	m.resolvers(stats.Resolvers)
}

func (m scrape) agent(agent *control.AgentStats) {
	m.gauge("resolution_chunks", "Chunks that this router holds, in whole or in part.")(float64(agent.Chunks))
	m.counter("resolution_queries_total", "Queries that this router sent.")(float64(agent.Queries))
	m.counter("resolution_remembered_total", "Interests that needed no query of their own.")(float64(agent.Remembered))
	failed := m.counter("resolution_failures_total", "Queries that named no source.", "reason")
	failed(float64(agent.NotFound), "not_found")
	failed(float64(agent.Unanswered), "unanswered")
	m.gauge("resolution_summary_entries", "Pairs of a chunk and a holder in this router's copy of the summary.")(float64(agent.Nearby))
	m.counter("resolution_summary_unlisted_total", "Entries for which that copy had no room.")(float64(agent.Unlisted))
	pages := m.counter("resolution_summary_pages_total", "Pages of the summary that this router received.", "result")
	pages(float64(agent.Pages), "taken")
	pages(float64(agent.RefusedPages), "refused")

	by := []string{"level", "resolver"}
	found := m.counter("resolution_found_total", "Queries for which a level named a source.", by...)
	batches := m.counter("resolution_batches_total", "Batches of registrations sent to a level.", by...)
	registered := m.gauge("resolution_registered", "Whether a level has accepted all that there is to tell.", by...)
	roundTrip := m.gauge("resolution_round_trip_seconds", "Smoothed time that a batch takes.", by...)
	for i, level := range agent.Levels {
		labels := []string{strconv.Itoa(i + 1), level.Resolver.String()}
		found(float64(level.Found), labels...)
		batches(float64(level.Batches), labels...)
		registered(truth(level.Registered), labels...)
		roundTrip(level.RoundTripMs/1000, labels...)
	}
}

func (m scrape) resolvers(nodes []control.NodeStats) {
	entries := m.gauge("resolver_entries", "Pairs of a chunk and a holder in a resolver's table.", "resolver")
	queries := m.counter("resolver_queries_total", "Queries that a resolver received.", "resolver")
	found := m.counter("resolver_found_total", "Queries answered from the table.", "resolver")
	climbed := m.counter("resolver_climbed_total", "Queries passed to the parent.", "resolver")
	batches := m.counter("resolver_batches_total", "Batches of registrations applied.", "resolver")
	chunks := m.counter("resolver_chunks_total", "Chunks in the batches applied.", "resolver", "change")
	refused := m.counter("resolver_refusals_total", "Messages that a resolver refused.", "resolver", "reason")
	tableErrors := m.counter("resolver_table_errors_total", "Failures of a table outside the process.", "resolver")
	pages := m.counter("resolver_summary_pages_total", "Pages of its summary that a resolver sent.", "resolver")
	unlisted := m.counter("resolver_summary_unlisted_total", "Entries for which its summary had no room.", "resolver")
	for _, node := range nodes {
		name := node.Name.String()
		entries(float64(node.Entries), name)
		queries(float64(node.Queries), name)
		found(float64(node.Found), name)
		climbed(float64(node.Climbed), name)
		batches(float64(node.Batches), name)
		chunks(float64(node.Registered), name, "registered")
		chunks(float64(node.Withdrawn), name, "withdrawn")
		refused(float64(node.Forged), name, "forged")
		refused(float64(node.Replayed), name, "replayed")
		refused(float64(node.Overflowed), name, "table_full")
		refused(float64(node.Malformed), name, "malformed")
		tableErrors(float64(node.TableErrors), name)
		pages(float64(node.Pages), name)
		unlisted(float64(node.Unlisted), name)
	}
}
