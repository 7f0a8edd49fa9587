package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Resolution sets up the finding of copies off the path. docs/resolution.md is its manual.
type Resolution struct {
	// Name is the one by which other routers reach this one's cache.
	Name ndn.Name `toml:"name,omitempty"`
	// Key is the file of the private key that signs its registrations.
	Key string `toml:"key,omitempty"`
	// Resolvers lists those of its areas, lowest first. Without any it neither registers nor resolves.
	Resolvers []ndn.Name `toml:"resolvers,omitempty"`

	// SummaryKey is the file of the public key of the lowest resolver, whose summary then stands in for queries.
	SummaryKey string `toml:"summary_key,omitempty"`
	// Budget is the share of its packets that a router with summaries may add as batches, and as polls.
	Budget float64 `toml:"budget"`
	// Homes lists the routers among which hash routing spreads the chunks. It takes the place of resolvers.
	Homes []ndn.Name `toml:"homes,omitempty"`

	Source       string            `toml:"source"`
	LatencyBound tomlfile.Duration `toml:"latency_bound"`
	Timeout      tomlfile.Duration `toml:"timeout"`
	Batch        tomlfile.Duration `toml:"batch"`
	Lifetime     tomlfile.Duration `toml:"lifetime"`
	Remember     tomlfile.Duration `toml:"remember"`

	// Nodes are the resolvers that run inside this router.
	Nodes []Resolver `toml:"node,omitempty"`
}

func defaultResolution() Resolution {
	t := resolve.DefaultTiming()
	return Resolution{
		Source: resolve.Nearest, Timeout: tomlfile.Duration(t.Timeout), Batch: tomlfile.Duration(t.Batch),
		Lifetime: tomlfile.Duration(t.Lifetime), Remember: tomlfile.Duration(t.Remember), Budget: resolve.DefaultBudget,
	}
}

// Agent returns the agent's settings, without its keys and its ties to a router.
func (r *Resolution) Agent() resolve.AgentConfig {
	return resolve.AgentConfig{
		RegistrarConfig: resolve.RegistrarConfig{Name: r.Name, Resolvers: r.Resolvers, Timing: resolve.Timing{
			Timeout: time.Duration(r.Timeout), Batch: time.Duration(r.Batch),
			Lifetime: time.Duration(r.Lifetime), Remember: time.Duration(r.Remember),
		}},
		Source: strings.ToLower(r.Source), LatencyBound: time.Duration(r.LatencyBound), Budget: r.Budget,
	}
}

func (r *Resolution) check(c *checker) {
	oneOf(c, "resolution.source", r.Source, resolve.Sources()...)
	if key, err := r.Agent().Timing.Check(); err != nil {
		c.check("resolution."+key, err)
	}
	if r.Name != nil || len(r.Resolvers)+len(r.Homes) > 0 {
		c.check("resolution.name", resolve.CheckName(r.Name))
	}
	if len(r.Resolvers) > 0 {
		r.checkAgent(c)
	} else if r.Key != "" || r.SummaryKey != "" {
		c.check("resolution.resolvers", errors.New(`missing; list this router's resolvers, lowest first, like ["/campus/nrs", "/world/nrs"]`))
	}
	if len(r.Homes) > 0 && len(r.Resolvers) > 0 {
		c.check("resolution.homes", errors.New("hash routing needs no resolvers; list one or the other"))
	}
	checkNames(c, "resolution.homes", r.Homes, resolve.MaxHomes)
	if r.SummaryKey != "" {
		c.check("resolution.budget", resolve.CheckBudget(r.Budget))
	}
	for i := range r.Nodes {
		key := fmt.Sprintf("resolution.node.%d.", i)
		r.Nodes[i].check(c, key)
		if slices.ContainsFunc(r.Nodes[:i], func(other Resolver) bool { return other.Name.Equal(r.Nodes[i].Name) }) {
			c.check(key+"name", fmt.Errorf("%s runs here already", r.Nodes[i].Name))
		}
	}
}

func (r *Resolution) checkAgent(c *checker) {
	r.readKeys(c)
	checkNames(c, "resolution.resolvers", r.Resolvers, resolve.MaxLevels)
}

func checkNames(c *checker, list string, names []ndn.Name, limit int) {
	if len(names) > limit {
		c.check(list, fmt.Errorf("%d are listed; the limit is %d", len(names), limit))
		return
	}
	for i, name := range names {
		key := fmt.Sprint(list, ".", i)
		c.check(key, resolve.CheckName(name))
		if slices.ContainsFunc(names[:i], name.Equal) {
			c.check(key, fmt.Errorf("%s is listed twice", name))
		}
	}
}

func (r *Resolution) readKeys(c *checker) (own *sign.Key, summaries resolve.Verifier) {
	own, err := ReadSigningKey(r.Key)
	c.check("resolution.key", err)
	if r.SummaryKey != "" {
		summaries = readVerifier(c, "resolution.summary_key", r.SummaryKey)
	}
	return own, summaries
}

// AgentKeys reads the keys that [Resolution.Agent] leaves out.
func AgentKeys(r *Resolution) (own *sign.Key, summaries resolve.Verifier, err error) {
	var c checker
	if own, summaries = r.readKeys(&c); c.fault != nil {
		return nil, nil, c.fault
	}
	return own, summaries, nil
}

// regions adds the names that resolution gives this router to the configured ones.
func (r *Resolution) regions(configured []ndn.Name) []ndn.Name {
	if len(r.Name) == 0 {
		return configured
	}
	return append(slices.Clone(configured), r.Name)
}

// ReadSigningKey reads the private key of a router or a publisher.
func ReadSigningKey(path string) (*sign.Key, error) {
	const advice = `"ndnd-cached nrs keygen NAME" makes NAME.key, and NAME.pub for the resolvers`
	if path == "" {
		return nil, errors.New("no key file is named; " + advice)
	}
	text, err := textfile.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; %s", err, advice)
	}
	key, err := sign.ParseKey(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}
