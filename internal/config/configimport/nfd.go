package configimport

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// convertNFD reports false if the tree has none of NFD's sections.
func convertNFD(c *converter, root *node) bool {
	for _, identity := range []string{"user", "group"} {
		c.omitIfPresent(root.get("general").get(identity), "start the daemon under that account, as the systemd unit does")
	}
	c.logLevel(root.get("log").first("default_level"))
	for _, module := range root.get("log").children {
		if !module.taken {
			c.omit(module, "one log level applies to everything")
		}
	}
	c.Config.DefaultHopLimit = c.number(root.get("forwarder").get("default_hop_limit"), 0, 0, 255)
	c.nfdTables(root.get("tables"))
	c.nfdFaces(root.get("face_system"))
	c.nfdSecurity(root.get("authorizations"), root.get("rib"))
	c.nfdRIB(root.get("rib"))
	return root.hasAny("general", "log", "forwarder", "tables", "face_system", "authorizations", "rib")
}

// nfdSkipsUnknown picks out the sections in which NFD passes over a key that it does not know.
func nfdSkipsUnknown(section *node) bool {
	return slices.Contains([]string{"general", "tables", "authorizations.authorize", "rib.auto_prefix_propagate"}, section.path)
}

func (c *converter) nfdTables(tables *node) {
	cache := &c.Config.Cache
	capacity, policy := tables.first("cs_max_packets"), tables.first("cs_policy")
	if cache.Capacity = c.number(capacity, cache.Capacity, 0, math.MaxInt); cache.Capacity > config.MaxCapacity {
		cache.Capacity = config.MaxCapacity
		c.omit(capacity, fmt.Sprintf("became %d, the most that the cache holds", cache.Capacity))
	}
	if cache.Replacement = c.choice(policy, "lru", "lru", "priority_fifo", "fifo"); cache.Replacement == "fifo" {
		c.omit(policy, "became plain fifo, which does not evict stale Data first")
	}
	cache.Unsolicited = c.choice(tables.first("cs_unsolicited_policy"),
		"drop-all", "drop-all", "admit-local", "admit-local", "admit-network", "admit-network", "admit-all", "admit-all")
	for _, region := range tables.get("network_region").children {
		c.Config.Regions = append(c.Config.Regions, c.name(region, region.key))
	}
	for _, choice := range tables.get("strategy_choice").children {
		c.nfdStrategy(choice)
	}
	// NFD has a strategy for these only if its file says so, as its sample does.
	for _, uri := range []string{"/localhost", "/ndn/broadcast"} {
		if prefix := ndn.MustParseName(uri); !c.hasStrategy(prefix) {
			c.Config.Strategies = append(c.Config.Strategies, config.Strategy{Prefix: prefix, Name: config.InheritStrategy})
		}
	}
}

func (c *converter) hasStrategy(prefix ndn.Name) bool {
	return slices.ContainsFunc(c.Config.Strategies, func(s config.Strategy) bool { return s.Prefix.Equal(prefix) })
}

// nfdStrategy takes a strategy of any version for ours. One with parameters keeps its whole name, which management reports.
func (c *converter) nfdStrategy(n *node) {
	name, rest, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(n.value, "ndn:"), "/localhost/nfd/strategy/"), "/")
	choice, err := strategy.Choose(name)
	switch version, parameters, _ := strings.Cut(rest, "/"); {
	case err != nil:
	case strings.Contains(version, "~"):
		_, err = strategy.Choose(n.value) // which says that the version is missing
	case parameters != "":
		name = choice.FullName().String() + "/" + parameters
		_, err = strategy.Choose(name)
	}
	switch prefix := c.name(n, n.key); {
	case err != nil:
		c.reject(n, err, "; the prefix inherits its strategy")
	case c.hasStrategy(prefix):
		c.reject(n, errors.New("the prefix has a strategy already"), "")
	default:
		c.Config.Strategies = append(c.Config.Strategies, config.Strategy{Prefix: prefix, Name: name})
	}
}
