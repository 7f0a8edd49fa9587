package web

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk"
	"github.com/ndnd-cached/ndnd-cached/internal/version"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Bounds on what the page is sent.
const (
	maxFaces    = 50
	maxRoutes   = 200
	maxHops     = 8
	maxNameText = 160
)

// A liveView is what the page draws. Only the page reads it, so it may change with the page.
type liveView struct {
	Version string
	// Started, in Unix milliseconds, tells the page of a restart. Uptime is in seconds.
	Started int64
	Uptime  float64
	Workers int

	Lookups, MemoryHits, DiskHits  uint64
	Traffic                        core.Traffic
	Packets, Capacity, Bytes       int
	Pending, FaceCount, RouteCount int

	Drops    map[string]uint64
	Policies []policyRow
	Disks    []disk.Stats
	Faces    []faceRow
	Routes   []routeRow
	Cached   cachedView
}

type policyRow struct {
	Prefix, Policy, Replacement string
	Packets                     int
	Admitted, Declined, Evicted uint64
}

type faceRow struct {
	ID               core.FaceID
	URI, Persistency string
	Local, Down      bool
	core.Traffic
}

type routeRow struct {
	prefix ndn.Name
	Prefix string
	Hops   []hopRow
}

type hopRow struct {
	Face core.FaceID
	URI  string
	Cost uint64
}

func (src Source) live() liveView {
	s := src.snapshot()
	view := liveView{
		Version: version.String(), Started: src.Engine.Epoch().UnixMilli(), Uptime: s.now.Seconds(), Workers: s.workers,
		Lookups: s.Hits + s.Misses, MemoryHits: s.Hits, DiskHits: s.TierHits, Traffic: s.Traffic,
		Packets: s.CachedPackets, Capacity: s.settings.Capacity, Bytes: s.CachedBytes,
		Pending: s.PITEntries, FaceCount: len(s.faces), RouteCount: s.FIBEntries,
		Drops: map[string]uint64{}, Faces: busiest(s.faces), Routes: src.routes(), Disks: src.Disks(),
	}
	for reason, n := range s.Drops {
		if n > 0 {
			view.Drops[core.Drop(reason).String()] = n
		}
	}
	for i, rule := range s.settings.Rules {
		c := s.Policies[i]
		view.Policies = append(view.Policies, policyRow{
			nameText(rule.Prefix), rule.Policy.Placement(), rule.Policy.Replacement(), c.Packets, c.Admitted, c.Declined, c.Evicted,
		})
	}
	return view
}

// busiest returns the faces that carried the most bytes, in the order of their ids. It reorders faces.
func busiest(faces []face.Info) (rows []faceRow) {
	slices.SortStableFunc(faces, func(a, b face.Info) int { return cmp.Compare(b.InBytes+b.OutBytes, a.InBytes+a.OutBytes) })
	for _, f := range faces[:min(len(faces), maxFaces)] {
		rows = append(rows, faceRow{f.ID, f.URI, persistency(&f), f.Local, f.Down, f.Traffic})
	}
	slices.SortFunc(rows, func(a, b faceRow) int { return cmp.Compare(a.ID, b.ID) })
	return rows
}

// routes returns the FIB in order or, if it is large, a sample of it.
func (src Source) routes() (rows []routeRow) {
	src.Engine.Control(func(r *core.Router, _ core.Time) {
		for prefix, hops := range r.FIB() {
			row := routeRow{prefix: prefix.Clone()}
			for _, hop := range hops[:min(len(hops), maxHops)] {
				row.Hops = append(row.Hops, hopRow{Face: hop.Face.ID, Cost: hop.Cost})
			}
			if rows = append(rows, row); len(rows) == maxRoutes {
				return
			}
		}
	})
	slices.SortFunc(rows, func(a, b routeRow) int { return bytes.Compare(a.prefix, b.prefix) })
	for i, row := range rows {
		rows[i].Prefix = nameText(row.prefix)
		for j, hop := range row.Hops {
			info, _ := src.Faces.Get(hop.Face)
			row.Hops[j].URI = info.URI
		}
	}
	return rows
}

// nameText cuts the middle out of a long name, as its ends say the most.
func nameText(name ndn.Name) string {
	text := name.String()
	if len(text) <= maxNameText {
		return text
	}
	return text[:maxNameText/2] + "…" + text[len(text)-maxNameText/2:]
}
