package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// A Route sends the Interests under a prefix to a peer, over a permanent face.
type Route struct {
	Prefix ndn.Name `toml:"prefix"`
	URI    string   `toml:"uri"`
	// Device is needed with an ether:// URI.
	Device string `toml:"device,omitempty"`
	Cost   uint32 `toml:"cost"`
}

// ParseRoute reads PREFIX=URI. The prefix may itself contain "=".
func ParseRoute(text string) (Route, error) {
	head, _, _ := strings.Cut(text, "://")
	at := strings.LastIndex(head, "=")
	if at <= 0 {
		return Route{}, fmt.Errorf("%q is not PREFIX=URI, like /video=udp4://192.0.2.1:6363", text)
	}
	prefix, err := ndn.ParseName(text[:at])
	return Route{Prefix: prefix, URI: text[at+1:]}, err
}

// A Strategy chooses the forwarding strategy under a prefix.
type Strategy struct {
	Prefix ndn.Name `toml:"prefix"`
	// Name is what [strategy.Choose] reads, and so may have parameters, or [InheritStrategy].
	Name string `toml:"name"`
}

// InheritStrategy takes from a prefix the strategy that it starts with, so that a shorter prefix's applies.
const InheritStrategy = "inherit"

type named interface{ Name() string }

// Core returns the strategy of settings that passed [Daemon.Check].
func (s Strategy) Core() named { return StrategyChoice(s) } //nolint:revive // Only its name is promised.

// StrategyChoice returns the strategy of settings that passed [Daemon.Check].
func StrategyChoice(s Strategy) strategy.Choice {
	choice, _ := strategy.Choose(s.Name)
	return choice
}

func (d *Daemon) checkRoutes(c *checker) {
	missing := errors.New(`prefix is missing; write prefix = "/" for all names`)
	for i, route := range d.Routes {
		key := fmt.Sprintf("route.%d", i)
		if route.Prefix == nil {
			c.check(key, missing)
		}
		uri, err := faceuri.Parse(route.URI)
		c.check(key+".uri", err)
		if (uri.Protocol == faceuri.Ethernet) != (route.Device != "") {
			c.check(key, errors.New("an ether:// URI needs a device, and no other takes one"))
		}
	}
	for i, chosen := range d.Strategies {
		key := fmt.Sprintf("strategy.%d", i)
		if chosen.Prefix == nil {
			c.check(key, missing)
		}
		if chosen.Name != InheritStrategy {
			_, err := strategy.Choose(chosen.Name)
			c.check(key+".name", err)
		} else if len(chosen.Prefix) == 0 {
			c.check(key+".name", errors.New("the root has nothing to inherit"))
		}
	}
}
