package mgmt

import (
	"encoding/json"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/version"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

func (s *Service) status() (status core.Status, settings core.Settings) {
	s.engine.Control(func(r *core.Router, _ core.Time) { status, settings = r.Status(), r.Settings() })
	return status, settings
}

func (s *Service) general() ([]byte, error) {
	status, _ := s.status()
	general := control.General{
		Version: "ndnd-cached " + version.String(), Started: s.engine.Epoch(), Now: time.Now(),
		// NFD keeps these two tables in its name tree.
		NameTreeEntries: uint64(status.FIBEntries + status.PITEntries),
		FIBEntries:      uint64(status.FIBEntries), PITEntries: uint64(status.PITEntries), CSEntries: uint64(status.CachedPackets),
		Packets: packets(status.Traffic), Satisfied: status.Satisfied, Unsatisfied: status.Unsatisfied,
	}
	return general.Encode(), nil
}

func (s *Service) report() ([]byte, error) { return json.Marshal(s.Report()) }

// Report returns the dataset status/report.
func (s *Service) Report() control.Report {
	status, settings := s.status()
	report := control.Report{
		Version: version.String(), Started: s.engine.Epoch(), UptimeSeconds: s.engine.Now().Seconds(),
		Workers: len(s.engine.Lanes()), Listeners: append([]string{}, s.faces.Channels()...),
		Faces: status.Faces, Routes: s.rib.Len(), FIBEntries: status.FIBEntries, PITEntries: status.PITEntries,
		ReassemblyBytes: status.ReassemblyBytes, Packets: packets(status.Traffic), InBytes: status.InBytes, OutBytes: status.OutBytes,
		Satisfied: status.Satisfied, Unsatisfied: status.Unsatisfied, Steered: status.Steered, Fallbacks: status.Fallbacks,
		Control: status.Control, BadTags: status.BadTags, Drops: map[string]uint64{},
		LinkRepeated: status.Repeated, LinkUnprotected: status.Unprotected,
		RequestsShed: s.shed.Load(), CommandsUnauthorized: s.unauthorized.Load(),
		Cache: cacheReport(status, settings), Resolution: s.resolution(),
	}
	for reason, count := range status.Drops {
		report.Drops[core.Drop(reason).String()] = count
	}
	if s.disk != nil {
		report.Disk = new(s.disk.Report())
		report.Disk.Hits = status.TierHits
	}
	return report
}

func cacheReport(status core.Status, settings core.Settings) control.CacheReport {
	cache := control.CacheReport{
		Capacity: settings.Capacity, Packets: status.CachedPackets, Bytes: status.CachedBytes, MaxBytes: settings.CacheBytes,
		Admit: settings.Admit, Serve: settings.Serve, Hits: status.Hits, Misses: status.Misses, Refreshes: status.Refreshes,
	}
	for i, rule := range settings.Rules {
		counters := status.Policies[i]
		cache.Policies = append(cache.Policies, control.PolicyReport{
			Prefix: rule.Prefix, Policy: rule.Policy.Placement(), Replacement: rule.Policy.Replacement(),
			Packets: counters.Packets, Admitted: counters.Admitted, Declined: counters.Declined, Evicted: counters.Evicted,
		})
	}
	return cache
}
