package policy

func init() {
	Register(Definition{
		Name:      "lcd",
		Summary:   "leave copy down: each request moves a copy one cache nearer the consumer",
		Source:    `Laoutaris, Syntila and Stavrakakis, "Meta Algorithms for Hierarchical Web Caches", IPCCC 2004`,
		Placement: func(env Env) Placement { return lcd{path{env.Store}} },
	})
}

// lcd is Leave Copy Down: only the cache just below whoever answered stores.
type lcd struct{ path }

func (l lcd) Data(d *Data) bool { return l.tsb(d) == 1 }
