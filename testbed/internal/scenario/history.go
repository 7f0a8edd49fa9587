package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// A history is the state of the network while the events are gone through in order.
type history struct {
	*Experiment
	failedNodes, failedLinks map[int]bool
	// inUse holds each link's present cable.
	inUse []int
}

// take adds the change that an event makes.
func (h *history) take(event Event) (err error) {
	change, before := Change{At: time.Duration(*event.At)}, h.working()
	var keys []string
	for _, verb := range []struct {
		key   string
		given bool
		do    func() error
	}{
		{"fail", len(event.Fail) > 0, func() error { return h.setFailed(event.Fail, true, &change) }},
		{"restore", len(event.Restore) > 0, func() error { return h.setFailed(event.Restore, false, &change) }},
		{"restart", event.Restart != "", func() error { return h.restart(event.Restart, &change) }},
		{"move", event.Move+event.To != "", func() error { return h.move(event.Move, event.To, &change) }},
	} {
		if verb.given {
			keys, err = append(keys, verb.key), verb.do()
		}
	}
	if len(keys) != 1 {
		return tomlfile.KeyErrorf("", "give exactly one of fail, restore, restart and move")
	} else if err != nil {
		return &tomlfile.KeyError{Key: keys[0], Err: err}
	}
	for cable, works := range h.working() {
		switch worked := cable < len(before) && before[cable]; {
		case worked && !works:
			change.Cut = append(change.Cut, cable)
		case works && !worked:
			change.Mend = append(change.Mend, cable)
		}
	}
	h.Changes = append(h.Changes, change)
	return nil
}

// working reports for each cable whether it carries frames.
func (h *history) working() []bool {
	works := make([]bool, len(h.Cables))
	for link, cable := range h.inUse {
		c := h.Cables[cable]
		works[cable] = !h.failedLinks[link] && !h.failedNodes[c.A] && !h.failedNodes[c.B]
	}
	return works
}

// workingLinks is working for the links as the topology has them, which is what routes are made of.
func (h *history) workingLinks() []bool {
	works := make([]bool, len(h.Graph.Links))
	for i, link := range h.Graph.Links {
		works[i] = !h.failedLinks[i] && !h.failedNodes[link.A] && !h.failedNodes[link.B]
	}
	return works
}

func (h *history) setFailed(names []string, fails bool, change *Change) error {
	if len(names) > 2 {
		return errors.New("name one node, or the two ends of one link; further failures are events of their own")
	}
	first, err := h.node(names[0], "")
	if err != nil {
		return err
	}
	failed, which := h.failedNodes, first
	if len(names) == 2 {
		failed = h.failedLinks
		if which, err = h.link(first, names[1]); err != nil {
			return err
		}
	} else if fails && h.Graph.Nodes[first].Role == topology.Router {
		change.Empty = []int{first}
	}
	switch {
	case fails && failed[which]:
		return errors.New("it has failed already, and was not restored")
	case !fails && !failed[which]:
		return errors.New("it has not failed by then")
	}
	failed[which] = fails
	return nil
}

func (h *history) restart(name string, change *Change) error {
	router, err := h.node(name, topology.Router)
	change.Empty = []int{router}
	return err
}

func (h *history) move(who, where string, change *Change) error {
	if who == "" || where == "" {
		return errors.New(`name a consumer and a router, like move = "consumer1" and to = "r2"`)
	}
	consumer, consumerErr := h.node(who, topology.Consumer)
	router, routerErr := h.node(where, topology.Router)
	if err := cmp.Or(consumerErr, routerErr); err != nil {
		return err
	}
	link := slices.IndexFunc(h.Graph.Links, func(l topology.Link) bool { return l.A == consumer || l.B == consumer })
	cable := slices.IndexFunc(h.Cables, func(c Cable) bool { return c.joins(consumer, router) })
	if cable < 0 {
		cable, h.Cables = len(h.Cables), append(h.Cables, Cable{link, consumer, router})
	}
	h.inUse[link], change.Move = cable, &cable
	return nil
}

func (c Cable) joins(a, b int) bool { return c.A == a && c.B == b || c.A == b && c.B == a }

// link returns the one that now joins a node to the other of that name.
func (h *history) link(node int, name string) (int, error) {
	other, err := h.node(name, "")
	if err != nil {
		return 0, err
	}
	link := slices.IndexFunc(h.inUse, func(cable int) bool { return h.Cables[cable].joins(node, other) })
	if link < 0 {
		return 0, fmt.Errorf("no link joins %q and %q; two nodes fail in an event each", h.Graph.Nodes[node].Name, name)
	}
	return link, nil
}

// node finds one by its name, in any letter case. Unless role is "", it must have that.
func (h *history) node(name string, role topology.Role) (int, error) {
	var names []string
	for _, node := range h.Graph.Nodes {
		names = append(names, node.Name)
	}
	node := slices.Index(names, name)
	if node < 0 {
		node = slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
	}
	switch {
	case node < 0:
		return 0, suggest.Unknown("node", name, names)
	case role != "" && h.Graph.Nodes[node].Role != role:
		return 0, fmt.Errorf("%q is a %s, not a %s", name, h.Graph.Nodes[node].Role, role)
	}
	return node, nil
}
