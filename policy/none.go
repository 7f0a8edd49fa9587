package policy

func init() {
	Register(Definition{
		Name:      "none",
		Summary:   "stores nothing",
		Placement: func(Env) Placement { return none{} },
	})
}

// none is the baseline without caching.
type none struct{ untagged }

func (none) Data(*Data) bool { return false }
