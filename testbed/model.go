package testbed

import (
	"context"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/predict"
)

// Model predicts the experiment's steady state without running it: by the Che
// approximation for the policies that have one, and for the best fixed placement.
// Of the options it uses Log.
func (e *Experiment) Model(ctx context.Context, o Options) (*Results, error) {
	set, err := e.plan.Results("model")
	if err != nil {
		return nil, err
	}
	if err := predict.Fill(ctx, e.plan, set); err != nil {
		return nil, e.plan.Locate(err)
	}
	results := &Results{set: set}
	results.introduce(o.log())
	return results, nil
}
