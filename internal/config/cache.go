package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// MaxCapacity bounds the packets in memory.
const MaxCapacity = 1 << 30

// Cache sets up the content store in memory.
type Cache struct {
	Policy      string  `toml:"policy"`
	Replacement string  `toml:"replacement"`
	Capacity    int     `toml:"capacity"`
	Admit       bool    `toml:"admit"`
	Serve       bool    `toml:"serve"`
	Unsolicited string  `toml:"unsolicited"`
	Centrality  float64 `toml:"centrality"`
	// Rules choose other policies under some prefixes.
	Rules []CacheRule `toml:"rule"`
}

// A CacheRule chooses the policy under a prefix.
type CacheRule struct {
	Prefix      ndn.Name `toml:"prefix"`
	Policy      string   `toml:"policy"`
	Replacement string   `toml:"replacement"`
}

func defaultCache() Cache {
	return Cache{Policy: "lce", Replacement: "lru", Capacity: 65536, Admit: true, Serve: true, Unsolicited: "drop-all"}
}

func (s *Cache) check(c *checker) {
	c.between("cache.capacity", int64(s.Capacity), 0, MaxCapacity)
	if !(s.Centrality >= 0) {
		c.check("cache.centrality", errors.New("must be 0 or more"))
	}
	s.rules(c)
	s.unsolicited(c)
}

func (s *Cache) rules(c *checker) []core.Rule {
	rules := []core.Rule{{Policy: choose(c, "cache", s.Policy, s.Replacement)}}
	for i, rule := range s.Rules {
		key := fmt.Sprintf("cache.rule.%d", i)
		switch {
		case len(rule.Prefix) == 0:
			c.check(key+".prefix", errors.New("a rule needs a prefix other than /, whose policy is cache.policy"))
		case slices.ContainsFunc(rules, func(r core.Rule) bool { return r.Prefix.Equal(rule.Prefix) }):
			c.check(key+".prefix", fmt.Errorf("%s has a rule already", rule.Prefix))
		case len(rules) == core.MaxRules:
			c.check(key, fmt.Errorf("more than %d rules", core.MaxRules-1))
		}
		rules = append(rules, core.Rule{Prefix: rule.Prefix, Policy: choose(c, key, rule.Policy, rule.Replacement)})
	}
	return rules
}

func choose(c *checker, table, placement, replacement string) policy.Choice {
	_, err := policy.Choose(placement, "")
	c.check(table+".policy", err)
	choice, err := policy.Choose(placement, replacement)
	c.check(table+".replacement", err)
	return choice
}

func (s *Cache) unsolicited(c *checker) core.Unsolicited {
	i := oneOf(c, "cache.unsolicited", s.Unsolicited, "drop-all", "admit-local", "admit-network", "admit-all")
	return core.Unsolicited{Local: i == 1 || i == 3, Network: i >= 2}
}

// oneOf returns the index of value among the choices, in any letter case.
func oneOf(c *checker, key, value string, choices ...string) int {
	i := slices.Index(choices, strings.ToLower(value))
	if i < 0 {
		c.check(key, suggest.Unknown("value", value, choices))
	}
	return i
}
