package traffic

import (
	"cmp"
	"context"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

// Foresee visits the Interests of a trial in order, without running it, until visit
// fails. Consumers and producers count from 0, and a name is valid during its call.
func Foresee(ctx context.Context, t scenario.Trial, visit func(name ndn.Name, consumer, producer int) error) error {
	stream, err := t.Open()
	if err != nil {
		return err
	}
	defer stream.Close()
	var name ndn.Name
	catalogue := NewCatalogue(t)
	for range t.Warmup + t.Requests {
		r, err := stream.Next()
		for segment := 0; err == nil && segment < catalogue.packets(&r); segment++ {
			name = catalogue.appendName(name[:0], &r, segment)
			err = visit(name, r.Consumer, catalogue.producer(&r))
		}
		if err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
	}
	return nil
}
