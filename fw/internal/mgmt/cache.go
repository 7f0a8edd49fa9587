package mgmt

import (
	"cmp"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// maxErase bounds one cs/erase, as in NFD. Its clients repeat the command.
const maxErase = 256

func cacheFlags(s core.Settings) control.Flags {
	return control.Admit.If(s.Admit) | control.Serve.If(s.Serve)
}

func (s *Service) cacheInfo() ([]byte, error) {
	status, settings := s.status()
	return control.EncodeList(control.CSInfo{
		Capacity: uint64(settings.Capacity), Flags: cacheFlags(settings), Entries: uint64(status.CachedPackets),
		Hits: status.Hits + status.TierHits, Misses: status.Misses - min(status.TierHits, status.Misses),
	}), nil
}

// reconfigure applies a change to the router's settings unless it fails, and returns them.
func (s *Service) reconfigure(change func(*core.Settings) error) (settings core.Settings, err error) {
	s.engine.Control(func(r *core.Router, _ core.Time) {
		settings = r.Settings()
		if err = change(&settings); err == nil {
			r.Configure(settings)
		}
	})
	return settings, err
}

func (s *Service) configureCache(c *command) (*control.Parameters, error) {
	flag, err := c.switches()
	if err != nil {
		return nil, err
	}
	settings, err := s.reconfigure(func(settings *core.Settings) error {
		settings.Admit = control.Or(flag(control.Admit), settings.Admit)
		settings.Serve = control.Or(flag(control.Serve), settings.Serve)
		return c.setCapacity(settings)
	})
	if err != nil {
		return nil, err
	}
	return &control.Parameters{Capacity: new(uint64(settings.Capacity)), Flags: new(cacheFlags(settings))}, nil
}

func (c *command) setCapacity(settings *core.Settings) error {
	capacity := control.Or(c.Capacity, uint64(settings.Capacity))
	if capacity > config.MaxCapacity {
		return refuse(control.BadRequest, "a capacity of %d is out of range; use 0 to %d", capacity, config.MaxCapacity)
	}
	settings.Capacity = int(capacity)
	return nil
}

// setPolicy changes the policy under Name, by default the root, and the capacity: both or neither.
func (s *Service) setPolicy(c *command) (*control.Parameters, error) {
	settings, err := s.reconfigure(func(settings *core.Settings) (err error) {
		if settings.Rules, err = c.changeRules(settings.Rules); err != nil {
			return err
		}
		return c.setCapacity(settings)
	})
	if err != nil {
		return nil, err
	}
	now := c.governingRule(settings.Rules)
	s.log.Info().Stringer("prefix", c.Name).Str("policy", now.Policy.Placement()).Str("replacement", now.Policy.Replacement()).
		Int("capacity", settings.Capacity).Msg("cache changed by a command")
	return &control.Parameters{
		Name: c.Name, Capacity: new(uint64(settings.Capacity)), Policy: new(now.Policy.Placement()), Replacement: new(now.Policy.Replacement()),
	}, nil
}

// governingRule returns the rule with the longest prefix of the command's name.
func (c *command) governingRule(rules []core.Rule) core.Rule {
	best := rules[0]
	for _, rule := range rules {
		if c.Name.HasPrefix(rule.Prefix) && len(rule.Prefix) > len(best.Prefix) {
			best = rule
		}
	}
	return best
}

// changeRules keeps whichever of the policy and the replacement the command leaves out.
// An empty policy removes the rule.
func (c *command) changeRules(rules []core.Rule) ([]core.Rule, error) {
	at := slices.IndexFunc(rules, func(r core.Rule) bool { return r.Prefix.Equal(c.Name) })
	switch unset := c.Policy != nil && *c.Policy == ""; {
	case c.Policy == nil && c.Replacement == nil:
		return rules, nil
	case unset && at == 0:
		return nil, refuse(control.BadRequest, "the root must have a policy; choose none to cache nothing")
	case unset && at < 0:
		return nil, refuse(control.NotFound, "%s has no policy of its own", c.Name)
	case unset:
		return slices.Delete(rules, at, at+1), nil
	case at < 0 && len(rules) == core.MaxRules:
		return nil, refuse(control.Conflict, "%d prefixes have a policy already", core.MaxRules)
	}
	old := c.governingRule(rules).Policy
	choice, err := policy.Choose(control.Or(c.Policy, cmp.Or(old.Placement(), "lce")), control.Or(c.Replacement, old.Replacement()))
	switch {
	case err != nil:
		return nil, refuse(control.BadRequest, "%v", err)
	case at < 0:
		return append(rules, core.Rule{Prefix: c.Name, Policy: choice}), nil
	}
	rules[at].Policy = choice
	return rules, nil
}

// eraseCache starts with the disk, from which a packet could return to memory.
// The tiers mostly hold the same packets, so it reports the larger count rather than the sum.
func (s *Service) eraseCache(c *command) (*control.Parameters, error) {
	wanted := control.Or(c.Count, maxErase+1)
	if c.Name == nil || wanted == 0 {
		return nil, refuse(control.BadRequest, "Name is missing or Count is 0")
	}
	limit := int(min(wanted, maxErase))
	var fromDisk, fromMemory int
	var moreOnDisk, moreInMemory bool
	var err error
	if s.disk != nil {
		fromDisk, moreOnDisk, err = s.disk.Erase(c.Name, limit)
	}
	// No client goes on after a failure, so this command must leave nothing to be served.
	for again := true; again; again = err != nil && moreInMemory {
		s.engine.Control(func(r *core.Router, _ core.Time) { fromMemory, moreInMemory = r.EraseCached(c.Name, limit) })
	}
	if err != nil {
		return nil, err
	}
	body := &control.Parameters{Name: c.Name, Count: new(uint64(max(fromDisk, fromMemory)))}
	if wanted > maxErase && (moreOnDisk || moreInMemory) {
		body.Capacity = new(uint64(maxErase))
	}
	return body, nil
}
