package mgmt

import (
	"bytes"
	"errors"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

func (s *Service) setStrategy(c *command) (*control.Parameters, error) {
	if err := checkPrefix(c.Name); err != nil {
		return nil, err
	}
	if c.Strategy == nil {
		return nil, refuse(control.BadRequest, "Strategy is missing")
	}
	choice, err := strategy.ChooseByName(c.Strategy)
	switch {
	case errors.Is(err, strategy.ErrUnknown):
		return nil, refuse(control.NotFound, "%v", err)
	case err != nil:
		return nil, refuse(control.Conflict, "%v", err)
	}
	s.engine.Control(func(r *core.Router, _ core.Time) { r.SetStrategy(c.Name, choice) })
	return &control.Parameters{Name: c.Name, Strategy: choice.FullName()}, nil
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
	for prefix, choice := range s.strategies() {
		choices = append(choices, control.StrategyChoice{Prefix: ndn.Name(prefix), Strategy: choice.FullName()})
	}
	slices.SortFunc(choices, func(a, b control.StrategyChoice) int { return bytes.Compare(a.Prefix, b.Prefix) })
	return control.EncodeList(choices...), nil
}

// strategies returns the choices by encoded prefix.
func (s *Service) strategies() map[string]strategy.Choice {
	choices := map[string]strategy.Choice{}
	s.engine.Control(func(r *core.Router, _ core.Time) {
		for prefix, choice := range r.StrategyChoices() {
			choices[string(prefix)] = choice
		}
	})
	return choices
}
