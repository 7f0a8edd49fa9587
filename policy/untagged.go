package policy

// untagged supplies the hooks of a Placement that decides on the Data alone.
type untagged struct{}

func (untagged) Interest(*Interest) {}
func (untagged) Reply(*Reply)       {}
