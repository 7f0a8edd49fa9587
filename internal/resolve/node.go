package resolve

import (
	"bytes"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	sweepInterval = time.Second
	// MaxPrefixDepth bounds the components of a published prefix, and with it the work of a query.
	MaxPrefixDepth = 16
)

// NodeConfig describes a resolver.
type NodeConfig struct {
	Name ndn.Name
	// Parent is the resolver of the enclosing area, or nil at the global level.
	Parent ndn.Name
	Trust  Trust
	Table  Table
	// SummaryEntries bounds the summary. With 0 there is none.
	SummaryEntries int
	Outlet         Outlet
	Log            zerolog.Logger
}

// A Node is the resolver of one area. It is a [Service].
type Node struct {
	config               NodeConfig
	trust                atomic.Pointer[Trust]
	prefix, parentPrefix ndn.Name
	// warn is the log for what peers can cause at will.
	warn      zerolog.Logger
	in        packet
	climbing  pending[climb]
	nextSweep core.Time
	// orphaned is set from the parent's failure to its next reply. Meanwhile no one is kept waiting for it.
	orphaned bool
	counts   control.NodeStats

	// journal is nil without summaries. The polls have seen it up to released, and the first expires at nextPoll.
	journal  *journal
	polls    []heldPoll
	released uint64
	nextPoll core.Time

	mu       sync.Mutex
	snapshot control.NodeStats
}

// NewNode returns a resolver, which must get the Interests under its [Prefix].
func NewNode(config NodeConfig) *Node {
	config.Log = config.Log.With().Stringer("resolver", config.Name).Logger()
	n := &Node{
		config: config, prefix: Prefix(config.Name),
		warn: sampled(config.Log), nextPoll: core.Never,
		counts: control.NodeStats{Name: config.Name}, snapshot: control.NodeStats{Name: config.Name},
	}
	if len(config.Parent) > 0 {
		n.parentPrefix = Prefix(config.Parent)
	}
	if config.SummaryEntries > 0 {
		n.journal = newJournal(FirstSession(config.Outlet.Rand), config.SummaryEntries)
	}
	n.SetTrust(config.Trust)
	return n
}

// SetTrust replaces [NodeConfig.Trust]. Any goroutine may call it.
func (n *Node) SetTrust(t Trust) { n.trust.Store(&t) }

// Stats returns the counters as of the last [Node.Advance]. Any goroutine may call it.
func (n *Node) Stats() control.NodeStats {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.snapshot
}

// Receive implements [Service].
func (n *Node) Receive(now core.Time, frame []byte) {
	switch p := &n.in; {
	case !p.parse(frame):
		n.counts.Malformed++
	case !p.isRequest():
		n.onParentReply(p)
	case !p.isUnder(n.prefix):
		n.counts.Malformed++
	case len(p.message) > 0 && p.message[0] == typeBatch:
		n.onBatch(now, p)
	case len(p.message) > 0 && p.message[0] == typePoll:
		n.onPoll(now, p)
	default:
		n.onQuery(now, p)
	}
}

// Advance implements [Service].
func (n *Node) Advance(now core.Time) core.Time {
	for c := n.climbing.takeOverdue(now); c != nil; c = n.climbing.takeOverdue(now) {
		n.onParentFailed(c)
	}
	if now >= n.nextSweep {
		n.nextSweep = now + sweepInterval
		if entries, err := n.config.Table.Sweep(now); n.succeeded(err) {
			n.counts.Entries = entries
		}
		if n.journal != nil {
			n.journal.sweep(now)
		}
	}
	n.releasePolls(now)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.snapshot = n.counts
	return min(n.nextSweep, n.nextPoll, n.climbing.deadline())
}

func (n *Node) succeeded(tableErr error) bool {
	if tableErr != nil {
		n.counts.TableErrors++
		n.warn.Error().Err(tableErr).Msg("the resolver's table failed")
	}
	return tableErr == nil
}

func (n *Node) onBatch(now core.Time, p *packet) {
	var b Batch
	if b.parse(p.message) != nil {
		n.counts.Malformed++
		return
	}
	receipt := n.apply(now, &p.interest, &b)
	if len(n.trust.Load().Publishers) > 0 {
		receipt.flags = takesPublishers
	}
	if n.journal != nil {
		receipt.flags |= givesSummaries
	}
	n.config.Outlet.reply(p.name, p.frame.PitToken, receipt.encode())
}

func (n *Node) apply(now core.Time, i *ndn.Interest, b *Batch) Receipt {
	if err := n.trust.Load().verify(i, b); err != nil {
		n.counts.Forged++
		n.warn.Warn().Stringer("holder", b.holder).Err(err).Msg("registration refused")
		return Receipt{Verdict: Untrusted}
	}
	receipt, err := n.config.Table.Apply(now, b.tableName(), b)
	switch {
	case !n.succeeded(err):
		return Receipt{Verdict: Unavailable}
	case receipt.Verdict == Replayed:
		n.counts.Replayed++
	case receipt.Verdict == Overflowed:
		n.counts.Overflowed++
		n.warn.Warn().Msg("the resolver's table is full; raise max_entries")
		fallthrough
	case receipt.Verdict == Applied:
		n.counts.Batches++
		n.counts.Registered += uint64(len(b.Added))
		n.counts.Withdrawn += uint64(len(b.Removed))
		if n.journal != nil && b.flags&fromPublisher == 0 {
			n.counts.Unlisted += uint64(n.journal.record(now, b))
		}
	}
	return receipt
}

func (n *Node) onQuery(now core.Time, p *packet) {
	var q query
	if q.parse(p.message) != nil {
		n.counts.Malformed++
		return
	}
	n.counts.Queries++
	switch a := n.lookUp(now, &q); {
	case a.found():
		n.counts.Found++
		fallthrough
	case n.parentPrefix == nil:
		n.config.Outlet.reply(p.name, p.frame.PitToken, a.encode())
	default:
		n.climb(now, p)
	}
}

func (n *Node) lookUp(now core.Time, q *query) (a answer) {
	if q.flags&publishersOnly == 0 {
		for _, h := range n.holders(now, []EID{ChunkEID(q.chunk)}) {
			if !h.Equal(q.asker) && n.trust.Load().Routers[string(h.Name)] != nil {
				a.holders, a.parts = append(a.holders, h.Name), append(a.parts, h.Part)
			}
		}
	}
	if n.parentPrefix == nil {
		a.flags = global
	}
	if len(n.trust.Load().Publishers) > 0 {
		a.publishers = n.publishers(now, q.chunk)
	}
	return a
}

// publishers returns those of the longest published prefix of a name.
func (n *Node) publishers(now core.Time, name ndn.Name) (found []ndn.Name) {
	var ids []EID
	for prefix := range name.Prefix(MaxPrefixDepth).Components() {
		ids = append(ids, PrefixEID(prefix))
	}
	slices.Reverse(ids)
	for _, marked := range n.holders(now, ids) {
		location, ok := bytes.CutSuffix(marked.Name, []byte(publisherMark))
		if ok && n.trust.Load().Publishers[string(location)] != nil && len(found) < maxPublishers {
			found = append(found, location)
		}
	}
	return found
}

func (n *Node) holders(now core.Time, ids []EID) []Holder {
	holders, err := n.config.Table.Holders(now, ids)
	n.succeeded(err)
	return holders
}
