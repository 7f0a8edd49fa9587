// Package traffic is the consumers and producers of a trial, and what they
// measure. It does no I/O, so the simulator and the testbed run the same code.
package traffic

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/tags"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// Hosts are all consumers and producers of a trial. They are not safe for concurrent use.
type Hosts struct {
	trial     scenario.Trial
	clock     *network.Clock
	catalogue *Catalogue
	consumers []int // their nodes
	producers []int
	ports     []core.Port // by consumer
	homes     []int       // the router of each consumer
	// plugs holds what a consumer sends to, for each port that it was attached with.
	plugs map[core.Port]core.Port
	// firstChange is nil unless there are events.
	firstChange *network.Alarm

	stream   *workload.Stream
	upcoming workload.Request
	origin   time.Duration // when the first request began
	due      time.Duration // of the upcoming request
	gaps     *rand.Rand
	arrival  *network.Alarm
	// started and active count requests, of which total are to be made.
	started, active, total int
	interests              int // that the started requests need
	err                    error
	lastData               time.Duration
	fed, starved           bool

	pending
	tally     tally
	observers []Observer

	frame          ndn.Frame
	interest       ndn.Interest
	data           ndn.Data
	tags           tags.Set
	header, packet []byte
}

// New returns the hosts of a trial, which the caller attaches, starts and at last closes.
func New(t scenario.Trial, clock *network.Clock) (*Hosts, error) {
	stream, err := t.Open()
	if err != nil {
		return nil, err
	}
	h := &Hosts{
		trial: t, clock: clock, catalogue: NewCatalogue(t), consumers: t.Graph.Consumers(), producers: t.Graph.Producers(),
		stream: stream, gaps: t.Rand("arrivals", 0), total: t.Warmup + t.Requests,
		tally: tally{served: make([]uint64, len(t.Graph.Nodes))},
	}
	h.ports, h.plugs = make([]core.Port, len(h.consumers)), map[core.Port]core.Port{}
	neighbors := t.Graph.Neighbors()
	for _, node := range h.consumers {
		h.homes = append(h.homes, neighbors[node][0].Node)
	}
	h.arrival = clock.NewAlarm(h.onArrival)
	h.pending = newPending(t, clock.NewAlarm(h.onTimeout))
	if t.Workload.Preset != "" {
		h.Observe(observeClasses())
	}
	if len(t.Graph.Channels) > 0 {
		h.Observe(h.observeChannels())
	}
	return h, nil
}

// Attach connects a consumer or a producer: it sends to port, and receives through the result.
// A consumer keeps to its first port until it moves.
func (h *Hosts) Attach(node int, port core.Port) network.Receiver {
	if !h.trial.Topology.Reliability {
		h.plugs[port] = port
		return h.attach(node, port)
	}
	end := h.clock.NewReliableEnd(port)
	h.plugs[port], end.Host = end, h.attach(node, end)
	return end
}

func (h *Hosts) attach(node int, port core.Port) network.Receiver {
	index, isConsumer := slices.BinarySearch(h.consumers, node)
	if !isConsumer {
		return &producer{h, port, scenario.Prefix(slices.Index(h.producers, node))}
	}
	if h.ports[index] == nil {
		h.ports[index] = port
	}
	return &consumer{h, index}
}

// Start schedules the first request.
func (h *Hosts) Start() {
	h.origin, h.due = h.clock.Now(), h.clock.Now()
	if h.firstChange != nil {
		h.firstChange.RingBy(h.origin)
	}
	if h.draw() {
		h.arrival.RingBy(h.due)
	}
}

// Measuring reports whether the warm-up is over.
func (h *Hosts) Measuring() bool { return h.started > h.trial.Warmup }

// Ended returns how many requests have ended, in whatever way.
func (h *Hosts) Ended() int { return h.started - h.active }

// Done reports whether all requests have ended, or the workload or the trial's record has failed.
func (h *Hosts) Done() bool { return h.active == 0 && h.started == h.total || h.err != nil }

// outageLimit is the longest time without Data that counts as an outage, and not as a broken network.
const outageLimit = time.Minute

// Starved reports whether a request was lost before any Data had reached any
// consumer, or with none in its own time and for longer than an outage lasts.
func (h *Hosts) Starved() bool { return h.starved }

// Err returns that failure, if there was one.
func (h *Hosts) Err() error { return h.err }

// Close releases the workload.
func (h *Hosts) Close() { h.stream.Close() }

// draw reads the upcoming request and its time, and reports whether there is one.
func (h *Hosts) draw() bool {
	if h.started == h.total || h.err != nil {
		return false
	}
	previous := h.upcoming.Time
	if h.upcoming, h.err = h.stream.Next(); h.err != nil || h.started == 0 {
		return h.err == nil
	}
	switch h.trial.Arrivals {
	case scenario.Poisson:
		h.due += time.Duration(h.gaps.ExpFloat64() / h.trial.Rate * float64(time.Second))
	case scenario.Constant:
		h.due += time.Duration(float64(time.Second) / h.trial.Rate)
	case scenario.Timed:
		h.due += h.upcoming.Time - previous
	}
	return true
}

func (h *Hosts) onArrival(now time.Duration) {
	h.begin(now)
	if h.trial.Arrivals != scenario.Sequential && h.draw() {
		h.arrival.RingBy(h.due)
	}
}

func (h *Hosts) begin(now time.Duration) {
	if h.started == h.trial.Warmup {
		h.tally.began = now
		h.notifyBegin()
	}
	h.started++
	h.active++
	f := h.fetches.get()
	*f = fetch{}
	f.Request = h.upcoming
	f.first = h.interests
	consumer, producer := h.consumers[f.Consumer], h.catalogue.producer(&f.Request)
	f.producer, f.way = h.producers[producer], 1+h.trial.Hops(h.homes[f.Consumer], producer)
	o := &f.outcome
	o.Number, o.Warmup, o.Object, o.Consumer, o.Began = h.started, !h.Measuring(), f.Object, consumer, now-h.origin
	f.Segments = h.catalogue.packets(&f.Request)
	h.interests += f.Segments
	h.advance(now, f)
}

func (h *Hosts) end(now time.Duration, f *fetch) {
	o := &f.outcome
	switch o.Requests, o.Ended = 1, now-h.origin; {
	case f.nacked:
		o.Nacked = 1
	case f.lost:
		o.Lost = 1
	default:
		if o.Seconds = (o.Ended - o.Began).Seconds(); o.Hits == o.Data {
			o.WholeHits = 1
		}
	}
	if !o.Warmup {
		h.tally.request(now, o)
	}
	if h.trial.Record != nil && h.err == nil {
		h.err = h.trial.Record(o)
	}
	if f.lost && (!h.fed || h.lastData <= h.origin+o.Began && now-h.lastData > outageLimit) {
		h.starved = true
	}
	h.active--
	h.fetches.put(f)
	if h.trial.Arrivals == scenario.Sequential && h.draw() {
		h.begin(now)
	}
}

func (h *Hosts) send(port core.Port, f *ndn.Frame) {
	h.header = f.AppendHeader(h.header[:0])
	port.Send(0, h.header, f.Fragment)
}
