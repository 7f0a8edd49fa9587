package control

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Report is our dataset status/report, in JSON: every counter of the forwarder.
type Report struct {
	Version       string    `json:"version"`
	Started       time.Time `json:"started"`
	UptimeSeconds float64   `json:"uptime_seconds"`
	Workers       int       `json:"workers"`
	Listeners     []string  `json:"listeners"`

	Faces           int `json:"faces"`
	Routes          int `json:"routes"`
	FIBEntries      int `json:"fib_entries"`
	PITEntries      int `json:"pit_entries"`
	ReassemblyBytes int `json:"reassembly_bytes"`

	Packets
	InBytes     uint64 `json:"in_bytes"`
	OutBytes    uint64 `json:"out_bytes"`
	Satisfied   uint64 `json:"satisfied"`
	Unsatisfied uint64 `json:"unsatisfied"`
	// Steered counts the Interests sent to a resolved copy, and Fallbacks those of them that failed.
	Steered   uint64 `json:"steered"`
	Fallbacks uint64 `json:"fallbacks"`
	// Control counts the packets of name resolution that left on non-local faces.
	Control uint64 `json:"control"`
	BadTags uint64 `json:"bad_tags"`
	// LinkRepeated counts the frames that reliable links sent again, and LinkUnprotected those that they had no room to keep.
	LinkRepeated    uint64 `json:"link_repeated"`
	LinkUnprotected uint64 `json:"link_unprotected"`
	// RequestsShed counts the requests to management that met one of its bounds, and CommandsUnauthorized those refused for their signature.
	RequestsShed         uint64 `json:"requests_shed"`
	CommandsUnauthorized uint64 `json:"commands_unauthorized"`
	// Drops has every reason, also those that have not occurred.
	Drops map[string]uint64 `json:"drops"`

	Cache      CacheReport     `json:"cache"`
	Disk       *DiskReport     `json:"disk,omitempty"`
	Resolution ResolutionStats `json:"resolution,omitzero"`
}

// A CacheReport describes the content store in memory.
type CacheReport struct {
	Capacity int    `json:"capacity"`
	Packets  int    `json:"packets"`
	Bytes    int    `json:"bytes"`
	MaxBytes int    `json:"max_bytes"`
	Admit    bool   `json:"admit"`
	Serve    bool   `json:"serve"`
	Hits     uint64 `json:"hits"`
	// Misses include those that the disk then answered.
	Misses uint64 `json:"misses"`
	// Refreshes counts the Interests that a policy added.
	Refreshes uint64 `json:"refreshes"`
	// Policies starts with that of the root.
	Policies []PolicyReport `json:"policies"`
}

// A PolicyReport describes the policy under one prefix, since the policies last changed.
type PolicyReport struct {
	Prefix ndn.Name `json:"prefix"`
	Policy string   `json:"policy"`
	// Replacement is empty for a policy that is its own replacement.
	Replacement string `json:"replacement"`
	Packets     int    `json:"packets"`
	Admitted    uint64 `json:"admitted"`
	Declined    uint64 `json:"declined"`
	Evicted     uint64 `json:"evicted"`
}

// A DiskReport describes the disk tier.
type DiskReport struct {
	Packets  int64  `json:"packets"`
	Bytes    int64  `json:"bytes"`
	MaxBytes int64  `json:"max_bytes"`
	Hits     uint64 `json:"hits"`
	// Problems says which disks have failed, and how.
	Problems []string `json:"problems,omitempty"`
	// Counters holds the tier's other counts, under names in snake case.
	Counters map[string]uint64 `json:"counters,omitempty"`
}

// A CachePage is our dataset cs/list, in JSON: some of the packets under a prefix, in canonical order.
type CachePage struct {
	Packets []Cached `json:"packets"`
	// More says to ask again, with the last name as [Parameters.After].
	More bool `json:"more"`
}

// The values of [Cached.Tier].
const (
	InMemory = "memory"
	OnDisk   = "disk"
	InBoth   = "both"
)

// Cached describes a stored packet, and why it is there.
type Cached struct {
	Name ndn.Name `json:"name"`
	Size int      `json:"size"`
	// FreshSeconds is how much longer it may answer MustBeFresh.
	FreshSeconds float64 `json:"fresh_seconds"`
	Tier         string  `json:"tier"`

	// The rest is known of packets in memory, and of the last three only what the policy keeps.
	Policy      string   `json:"policy,omitempty"`
	Replacement string   `json:"replacement,omitempty"`
	Popularity  *float64 `json:"popularity,omitempty"`
	Distance    *int     `json:"distance,omitempty"`
	// Mark is the two bits of chunk marking, as in "01".
	Mark string `json:"mark,omitempty"`
}
