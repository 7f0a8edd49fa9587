package policy

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
)

// A Definition describes a placement or a replacement to [Register].
type Definition struct {
	// Name is what users choose it by: lower-case letters, digits, '-' and '_'.
	Name string
	// Summary says in a line what it does.
	Summary string
	// Source cites where it was published.
	Source   string
	Settings []Setting

	// Exactly one of Placement and Replacement is set, and builds an instance.
	// It should be cheap: let state grow with the traffic.
	Placement   func(Env) Placement
	Replacement func(Env) Replacement
}

// The registry is written only while packages initialize.
var (
	placements   = map[string]Definition{}
	replacements = map[string]Definition{}
)

// Register makes a policy available to [Choose], and so to every command.
// Call it from an init function, or in main before anything else. It panics if
// the definition is malformed or its name is taken.
func Register(d Definition) {
	kind := placements
	if d.Placement == nil {
		kind = replacements
	}
	err := d.check()
	if _, taken := kind[d.Name]; taken {
		err = fmt.Errorf("the name %q is taken", d.Name)
	}
	if err != nil {
		panic("policy.Register: " + err.Error())
	}
	kind[d.Name] = d
}

var validName = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]*$`)

func (d Definition) check() error {
	if !validName.MatchString(d.Name) {
		return fmt.Errorf("the name %q must be lower-case letters, digits, '-' and '_'", d.Name)
	}
	if (d.Placement == nil) == (d.Replacement == nil) {
		return fmt.Errorf("%s must set exactly one of Placement and Replacement", d.Name)
	}
	for _, s := range d.Settings {
		if !validName.MatchString(s.Name) {
			return fmt.Errorf("%s: the setting name %q must be lower-case letters, digits, '-' and '_'", d.Name, s.Name)
		}
		if _, err := s.parse(s.Default); err != nil {
			return fmt.Errorf("%s: bad default: %w", d.Name, err)
		}
	}
	return nil
}

// Placements returns the registered placements, sorted by name.
func Placements() []Definition { return sorted(placements) }

// Replacements returns the registered replacements, sorted by name.
func Replacements() []Definition { return sorted(replacements) }

func sorted(kind map[string]Definition) []Definition {
	return slices.SortedFunc(maps.Values(kind), func(a, b Definition) int { return cmp.Compare(a.Name, b.Name) })
}
