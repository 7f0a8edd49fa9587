package policy

import "math/rand/v2"

func init() {
	Register(Definition{
		Name:      "lcp",
		Summary:   "leave copy probabilistically: every router stores with a fixed probability",
		Source:    `Laoutaris, Syntila and Stavrakakis, "Meta Algorithms for Hierarchical Web Caches", IPCCC 2004`,
		Settings:  []Setting{{Name: "p", Help: "probability of storing", Default: "0.2", Max: 1}},
		Placement: func(env Env) Placement { return &lcp{p: env.Settings.Number("p"), rand: env.Rand} },
	})
}

// lcp is Leave Copy Probabilistically, which Icarus calls RAND_BERNOULLI.
type lcp struct {
	untagged
	p    float64
	rand *rand.Rand
}

func (l *lcp) Data(*Data) bool { return l.rand.Float64() < l.p }
