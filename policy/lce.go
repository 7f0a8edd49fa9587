package policy

func init() {
	Register(Definition{
		Name:      "lce",
		Summary:   "leave copy everywhere: every router stores all Data, as NFD does",
		Source:    `Jacobson et al., "Networking Named Content", CoNEXT 2009`,
		Placement: func(Env) Placement { return lce{} },
	})
}

// lce is Leave Copy Everywhere.
type lce struct{ untagged }

func (lce) Data(*Data) bool { return true }
