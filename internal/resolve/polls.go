package resolve

import (
	"bytes"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// This file is the resolver's part in summaries.

// A heldPoll waits for news. A router has at most one.
type heldPoll struct {
	poll
	name     ndn.Name
	token    []byte
	deadline core.Time
}

func (n *Node) onPoll(now core.Time, p *packet) {
	var q poll
	if n.journal == nil || q.parse(p.message) != nil {
		n.counts.Malformed++
		return
	}
	if err := verify(n.trust.Load().Routers, q.asker, &p.interest); err != nil {
		n.counts.Forged++
		n.warn.Warn().Stringer("asker", q.asker).Err(err).Msg("poll refused")
		return
	}
	// The earlier poll is answered and not dropped, as the later may be a replay.
	if at := slices.IndexFunc(n.polls, func(h heldPoll) bool { return h.asker.Equal(q.asker) }); at >= 0 {
		n.release(&n.polls[at], true)
		n.polls = slices.Delete(n.polls, at, at+1)
	}
	q.asker = q.asker.Clone()
	h := heldPoll{q, p.name.Clone(), bytes.Clone(p.frame.PitToken), now + min(p.interest.Lifetime, maxLifetime)*7/8}
	if !n.release(&h, false) {
		n.polls, n.nextPoll = append(n.polls, h), min(n.nextPoll, h.deadline)
	}
}

// releasePolls answers those that have news or are about to expire.
func (n *Node) releasePolls(now core.Time) {
	if n.journal == nil || n.released == n.journal.serial && now < n.nextPoll {
		return
	}
	held := n.polls[:0]
	n.released, n.nextPoll = n.journal.serial, core.Never
	for _, h := range n.polls {
		if !n.release(&h, now >= h.deadline) {
			held, n.nextPoll = append(held, h), min(n.nextPoll, h.deadline)
		}
	}
	n.polls = held
}

// release reports whether a poll is done with.
func (n *Node) release(h *heldPoll, due bool) bool {
	p := n.journal.read(&h.poll)
	if !due && p.flags == 0 && len(p.news) == 0 {
		h.cursor = p.cursor
		return false
	}
	wire, err := n.trust.Load().Key.SignData(ndn.Data{Name: h.name, Content: p.encode()})
	if err != nil {
		n.warn.Error().Err(err).Msg("cannot sign a summary")
		return true
	}
	n.counts.Pages++
	n.config.Outlet.send(wire, h.token)
	return true
}
