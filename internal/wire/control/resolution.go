package control

import "github.com/ndnd-cached/ndnd-cached/ndn"

// ResolutionStats is a snapshot of all that one process does for resolution.
type ResolutionStats struct {
	// Agent is nil unless the process is a router that takes part.
	Agent     *AgentStats `json:"agent,omitempty"`
	Resolvers []NodeStats `json:"resolvers,omitempty"`
}

// AgentStats counts what a router has asked and registered.
type AgentStats struct {
	// Chunks is how many the router holds, in whole or in part.
	Chunks int `json:"chunks"`
	// Queries counts those sent. Each ends as Found at some level, as NotFound or as Unanswered.
	Queries    uint64 `json:"queries"`
	NotFound   uint64 `json:"not_found"`
	Unanswered uint64 `json:"unanswered"`
	// Remembered counts the Interests that needed no query of their own.
	Remembered uint64 `json:"remembered"`
	// Nearby counts the entries in the router's copy of the summary, and Unlisted those that found no room.
	Nearby   int    `json:"nearby"`
	Unlisted uint64 `json:"unlisted"`
	// Pages counts those of the summary that were taken, and RefusedPages the forged, replayed and malformed.
	Pages        uint64 `json:"pages"`
	RefusedPages uint64 `json:"refused_pages"`
	// Levels lists the router's resolvers, lowest first.
	Levels []LevelStats `json:"levels"`
}

// LevelStats is a router's view of one of its resolvers.
type LevelStats struct {
	Resolver ndn.Name `json:"resolver"`
	// Registered reports that the resolver has accepted all that there is to tell.
	Registered bool `json:"registered"`
	// Fault is why the last batch failed, or nil.
	Fault error `json:"-"`
	// RoundTripMs is the smoothed time that a batch takes, or 0 before the first.
	RoundTripMs float64 `json:"round_trip_ms"`
	// Batches counts those sent, and Found the queries for which this level named a source.
	Batches uint64 `json:"batches"`
	Found   uint64 `json:"found"`
}

// NodeStats counts the work of a resolver.
type NodeStats struct {
	Name ndn.Name `json:"name"`
	// Entries counts the pairs of a chunk and a holder.
	Entries int `json:"entries"`
	// Of the Queries, Found were answered from the table and Climbed went to the parent.
	Queries uint64 `json:"queries"`
	Found   uint64 `json:"found"`
	Climbed uint64 `json:"climbed"`
	// Batches counts those applied, which carried Registered and Withdrawn chunks.
	Batches    uint64 `json:"batches"`
	Registered uint64 `json:"registered"`
	Withdrawn  uint64 `json:"withdrawn"`
	// Forged and Replayed count refused batches, and Overflowed those that found the table full.
	Forged     uint64 `json:"forged"`
	Replayed   uint64 `json:"replayed"`
	Overflowed uint64 `json:"overflowed"`
	Malformed  uint64 `json:"malformed"`
	// Pages counts those of the summary that were sent, and Unlisted the chunks for which it had no room.
	Pages    uint64 `json:"pages"`
	Unlisted uint64 `json:"unlisted"`
	// TableErrors counts the failures of a table outside the process.
	TableErrors uint64 `json:"table_errors"`
}
