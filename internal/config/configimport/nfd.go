package configimport

import (
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// convertNFD reports false if the tree has none of NFD's sections.
func convertNFD(c *converter, root *node) bool {
	for _, identity := range []string{"user", "group"} {
		c.omitIfPresent(root.get("general").get(identity), "start the daemon under that account, as the systemd unit does")
	}
	c.logLevel(root.get("log").get("default_level"))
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

func (c *converter) nfdTables(tables *node) {
	cache := &c.Config.Cache
	cache.Capacity = c.number(tables.get("cs_max_packets"), cache.Capacity, 0, config.MaxCapacity)
	cache.Replacement = c.choice(tables.get("cs_policy"), "lru", "lru", "priority_fifo", "fifo")
	if cache.Replacement == "fifo" {
		c.omit(tables.get("cs_policy"), "became plain fifo, which does not evict stale Data first")
	}
	cache.Unsolicited = c.choice(tables.get("cs_unsolicited_policy"),
		"drop-all", "drop-all", "admit-local", "admit-local", "admit-network", "admit-network", "admit-all", "admit-all")
	for _, region := range tables.get("network_region").children {
		c.Config.Regions = append(c.Config.Regions, c.name(region, region.key))
	}
	for _, choice := range tables.get("strategy_choice").children {
		c.nfdStrategy(choice)
	}
}

// nfdStrategy takes a strategy of any version for ours. One with parameters keeps its whole name, which management reports.
func (c *converter) nfdStrategy(n *node) {
	name, rest, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(n.value, "ndn:"), "/localhost/nfd/strategy/"), "/")
	choice, err := strategy.Choose(name)
	if _, parameters, _ := strings.Cut(rest, "/"); err == nil && parameters != "" { // they follow the version
		name = choice.FullName().String() + "/" + parameters
		_, err = strategy.Choose(name)
	}
	if err != nil {
		c.omit(n, err.Error()+"; the prefix inherits its strategy")
		return
	}
	c.Config.Strategies = append(c.Config.Strategies, config.Strategy{Prefix: c.name(n, n.key), Name: name})
}
