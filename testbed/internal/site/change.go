package site

import (
	"context"
	"errors"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Empty makes the router's memory and its policy start afresh. Its disk and its counters stay.
func (r *Router) Empty(ctx context.Context) error {
	_, err := call[bool](ctx, r.site, "Empty", r.id)
	return err
}

func (a *agent) Empty(id int, _ *bool) error {
	return a.with(id, func(p *process) error {
		root := ndn.Name{}
		was, err := p.client.Command(p.alive, "cs/policy", control.Parameters{Name: root})
		if err == nil {
			_, err = p.client.Command(p.alive, "cs/policy", control.Parameters{Name: root, Policy: new("none"), Capacity: new(uint64(0))})
		}
		if err == nil {
			was.Name = root
			_, err = p.client.Command(p.alive, "cs/policy", was)
		}
		if err != nil {
			return p.explain(err)
		}
		return nil
	})
}

// A Route is a next hop to add, or to withdraw.
type Route struct {
	Prefix   ndn.Name
	URI      string
	Cost     uint64
	Withdraw bool
}

// A Rerouting is the argument of the agent's Reroute.
type Rerouting struct {
	ID     int
	Routes []Route
}

// Reroute changes routes, in order. They may be those of the router's configuration.
func (r *Router) Reroute(ctx context.Context, routes []Route) error {
	_, err := call[bool](ctx, r.site, "Reroute", Rerouting{r.id, routes})
	return err
}

func (a *agent) Reroute(r Rerouting, _ *bool) error {
	return a.with(r.ID, func(p *process) error {
		for _, route := range r.Routes {
			if err := p.setRoute(route); err != nil {
				return p.explain(err)
			}
		}
		return nil
	})
}

func (p *process) setRoute(route Route) error {
	face, err := p.client.Command(p.alive, "faces/create", control.Parameters{URI: &route.URI, Persistency: new(control.Permanent)})
	if refusal, refused := errors.AsType[*control.Response](err); err != nil && (!refused || refusal.Status != control.Conflict) {
		return err
	}
	verb, parameters := "rib/unregister", control.Parameters{Name: route.Prefix, FaceID: face.FaceID, Origin: new(control.OriginStatic)}
	if !route.Withdraw {
		verb, parameters.Cost = "rib/register", &route.Cost
	}
	_, err = p.client.Command(p.alive, verb, parameters)
	return err
}
