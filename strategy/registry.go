package strategy

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
)

// A Definition describes a strategy to [Register].
type Definition struct {
	// Name is what users choose it by: lower-case letters, digits, '-' and '_'.
	Name string
	// Version follows the name in NFD's management protocol. 0 stands for 1.
	Version uint64
	// Summary says in a line what it does.
	Summary    string
	Parameters []Parameter

	// New builds an instance, or says why the parameters do not go together.
	// It should be cheap: let state grow with the traffic.
	New func(Env) (Strategy, error)
	// Stateless promises that an instance never changes and draws no random
	// numbers. Workers then call it at once, where otherwise they take turns.
	Stateless bool
	// SilentOnLoops drops a looping Interest without the usual Nack.
	SilentOnLoops bool
	// FindsRoutes tells experiments to give a route only to the router that a producer is attached to.
	FindsRoutes bool
}

// Env is what a strategy is built from.
type Env struct {
	Rand *rand.Rand
	// Parameters holds a checked value for each that the strategy declares.
	Parameters Parameters
	// Evicted, if not nil, is called for each record that [Measurements] had no room to keep.
	Evicted func()
}

// The registry is written only while packages initialize.
var registry = map[string]Definition{}

// Register makes a strategy available to [Choose], and so to every command and to management.
// Call it from an init function. It panics if the definition is malformed or its name is taken.
func Register(d Definition) {
	if err := d.check(); err != nil {
		panic(fmt.Sprintf("strategy.Register: %q: %v", d.Name, err))
	}
	d.Version = max(d.Version, 1)
	registry[d.Name] = d
}

var plainWord = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]*$`)

func (d Definition) check() error {
	words := []string{d.Name}
	for _, p := range d.Parameters {
		if _, err := p.parse(decimal(p.Default)); err != nil {
			return fmt.Errorf("bad default: %w", err)
		}
		words = append(words, p.Name)
	}
	for _, word := range words {
		if !plainWord.MatchString(word) {
			return fmt.Errorf("the name %q must be lower-case letters, digits, '-' and '_'", word)
		}
	}
	if _, taken := registry[d.Name]; taken || d.New == nil {
		return fmt.Errorf("the name %q is taken, or New is missing", d.Name)
	}
	return nil
}

// Definitions returns the registered strategies, sorted by name.
func Definitions() []Definition {
	return slices.SortedFunc(maps.Values(registry), func(a, b Definition) int { return cmp.Compare(a.Name, b.Name) })
}
