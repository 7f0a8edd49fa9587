package mgmt

import (
	"bytes"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Our strategies behave like NFD's version 5. ndnd calls its own version 1.
const nfdVersion, ndndVersion = 5, 1

func strategyName(s core.Strategy) ndn.Name {
	return control.Name("strategy/" + s.Name()).Append(ndn.Version.Number(nfdVersion))
}

// findStrategy reads /localhost/nfd/strategy/NAME, with or without a version.
func findStrategy(name ndn.Name) (core.Strategy, error) {
	var known []string
	for _, strategy := range core.Strategies() {
		base := strategyName(strategy).Prefix(-1)
		switch versioned := name.Prefix(base.Len() + 1); {
		case name.Equal(base):
			return strategy, nil
		case !versioned.Equal(strategyName(strategy)) && !versioned.Equal(base.Append(ndn.Version.Number(ndndVersion))):
			known = append(known, base.String())
		case name.Equal(versioned):
			return strategy, nil
		default:
			return nil, refuse(control.Conflict, "the strategy %s takes no parameters", strategy.Name())
		}
	}
	return nil, refuse(control.NotFound, "%v", suggest.Unknown("strategy", name.String(), known))
}

func (s *Service) setStrategy(c *command) (*control.Parameters, error) {
	if err := checkPrefix(c.Name); err != nil {
		return nil, err
	}
	if c.Strategy == nil {
		return nil, refuse(control.BadRequest, "Strategy is missing")
	}
	strategy, err := findStrategy(c.Strategy)
	if err != nil {
		return nil, err
	}
	s.engine.Control(func(r *core.Router, _ core.Time) { r.SetStrategy(c.Name, strategy) })
	return &control.Parameters{Name: c.Name, Strategy: strategyName(strategy)}, nil
}

func (s *Service) unsetStrategy(c *command) (*control.Parameters, error) {
	if len(c.Name) == 0 {
		return nil, refuse(control.BadRequest, "Name is missing or is the root, which must have a strategy")
	}
	s.engine.Control(func(r *core.Router, _ core.Time) { r.UnsetStrategy(c.Name) })
	return &control.Parameters{Name: c.Name}, nil
}

func (s *Service) listStrategies() ([]byte, error) {
	var choices []control.StrategyChoice
	for prefix, strategy := range s.strategies() {
		choices = append(choices, control.StrategyChoice{Prefix: ndn.Name(prefix), Strategy: strategyName(strategy)})
	}
	slices.SortFunc(choices, func(a, b control.StrategyChoice) int { return bytes.Compare(a.Prefix, b.Prefix) })
	return control.EncodeList(choices...), nil
}

// strategies returns the choices by encoded prefix.
func (s *Service) strategies() map[string]core.Strategy {
	choices := map[string]core.Strategy{}
	s.engine.Control(func(r *core.Router, _ core.Time) {
		for prefix, strategy := range r.StrategyChoices() {
			choices[string(prefix)] = strategy
		}
	})
	return choices
}
