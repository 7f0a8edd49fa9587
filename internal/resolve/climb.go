package resolve

import (
	"bytes"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A climb is a query that went to the parent. Its name is nil if it has been answered already.
type climb struct {
	name  ndn.Name
	token []byte
}

// climb passes a query on to the parent with three quarters of its lifetime, so
// that the news of a dead level gets back before those below time out. A query
// keeps its digest, so one that parents send round in a circle stops here.
func (n *Node) climb(now core.Time, p *packet) {
	d := digestOf(p.name)
	c := &climb{p.name.Clone(), bytes.Clone(p.frame.PitToken)}
	if n.orphaned || n.climbing.full() {
		n.answerCutOff(c)
	}
	if earlier := n.climbing.get(d); earlier != nil {
		*earlier = *c
	} else if !n.climbing.full() {
		patience := max(min(p.interest.Lifetime, MaxTimeout)*3/4, time.Millisecond)
		n.counts.Climbed++
		n.climbing.add(d, now+patience, c)
		n.config.Outlet.ask(n.parentPrefix, p.message, patience)
	}
}

func (n *Node) onParentReply(p *packet) {
	c := n.climbing.take(digestOf(p.name))
	if c == nil {
		return
	}
	var a answer
	if a.parse(p.message) != nil {
		n.onParentFailed(c)
		return
	}
	n.orphaned = false
	a.climbed++
	n.answer(c, &a)
}

func (n *Node) onParentFailed(c *climb) {
	if !n.orphaned {
		n.warn.Warn().Stringer("parent", n.config.Parent).Msg("the parent does not answer; check that it runs and has a route")
	}
	n.orphaned = true
	n.answerCutOff(c)
}

func (n *Node) answerCutOff(c *climb) { n.answer(c, &answer{flags: cutOff}) }

func (n *Node) answer(c *climb, a *answer) {
	if c.name != nil {
		n.config.Outlet.reply(c.name, c.token, a.encode())
		*c = climb{}
	}
}
