package policy

// lce is Leave Copy Everywhere: every router stores all Data, as NFD does.
type lce struct{}

func (lce) Interest(*Interest) {}
func (lce) Data(*Data) bool    { return true }
func (lce) Reply(*Reply)       {}
