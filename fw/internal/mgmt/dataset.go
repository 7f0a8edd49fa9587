package mgmt

import (
	"slices"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A snapshot lasts while it is being read, within these bounds. However large a dataset is, leastSnapshots of it fit.
const (
	snapshotIdle     = 5 * time.Second
	leastSnapshots   = 3
	maxSnapshots     = 128
	maxSnapshotBytes = 64 << 20
)

// dataset makes a verb of a function that returns content.
func (s *Service) dataset(produce func() ([]byte, error)) verb {
	return s.query(func(ndn.Component) ([]byte, error) { return produce() })
}

// query is dataset with an argument. As in NFD, a name that ends in a version or a segment asks for
// an earlier snapshot. Any other gets a new one under the whole of it, a signature's components included.
func (s *Service) query(produce func(argument ndn.Component) ([]byte, error)) verb {
	return verb{reads: true, serve: func(r *client.Request) {
		snapshots := &s.door(r).snapshots
		if last := r.Name.At(-1).Type; last == ndn.Version || last == ndn.Segment {
			snapshots.answer(r)
			return
		}
		argument := r.Name.At(argumentIndex)
		if argument.Type == ndn.ParametersDigest {
			argument = ndn.Component{}
		}
		content, err := produce(argument)
		if err != nil {
			respond(r, nil, err)
			return
		}
		reply(r, snapshots.add(sender(r), r.Name, content).segment(0))
	}}
}

type snapshot struct {
	name    ndn.Name // with its version
	content []byte
	reader  core.FaceID
	expiry  *time.Timer
}

// segment returns nil past the end. An empty dataset has one empty segment.
func (s *snapshot) segment(number uint64) []byte {
	const overhead = 200 // of the Data and its link headers
	size := min(client.DefaultSegmentSize, ndn.MaxPacketSize-overhead-len(s.name))
	last := uint64(max(len(s.content)-1, 0) / size)
	if number > last {
		return nil
	}
	rest := s.content[int(number)*size:]
	d := ndn.Data{
		Name: s.name.Append(ndn.Segment.Number(number)), Content: rest[:min(size, len(rest))],
		FinalBlock: ndn.Segment.Number(last), Freshness: time.Second,
	}
	return d.Append(nil)
}

type snapshots struct {
	mu      sync.Mutex
	list    []*snapshot // least recently read first
	bytes   int
	version uint64
}

func (s *snapshots) add(reader core.FaceID, name ndn.Name, content []byte) *snapshot {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.version = max(s.version+1, uint64(time.Now().UnixMilli()))
	added := &snapshot{name: name.Append(ndn.Version.Number(s.version)), content: content, reader: reader}
	added.expiry = time.AfterFunc(snapshotIdle, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.remove(added)
	})
	s.list, s.bytes = append(s.list, added), s.bytes+len(content)
	for len(s.list) > maxSnapshots {
		s.evict(func(*snapshot) int { return 1 })
	}
	largest := slices.MaxFunc(s.list, func(a, b *snapshot) int { return len(a.content) - len(b.content) })
	for s.bytes > max(maxSnapshotBytes, leastSnapshots*len(largest.content)) {
		s.evict(func(have *snapshot) int { return len(have.content) })
	}
	return added
}

// evict takes from the reader who holds most, so that one who keeps asking spoils no other's reading.
func (s *snapshots) evict(weight func(*snapshot) int) {
	held := map[core.FaceID]int{}
	for _, have := range s.list {
		held[have.reader] += weight(have)
	}
	s.remove(slices.MaxFunc(s.list, func(a, b *snapshot) int { return held[a.reader] - held[b.reader] }))
}

func (s *snapshots) remove(old *snapshot) {
	if i := slices.Index(s.list, old); i >= 0 {
		old.expiry.Stop()
		s.list, s.bytes = slices.Delete(s.list, i, i+1), s.bytes-len(old.content)
	}
}

func (s *snapshots) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.list) > 0 {
		s.remove(s.list[0])
	}
}

// find counts as a read.
func (s *snapshots) find(name ndn.Name) *snapshot {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.list, func(have *snapshot) bool { return have.name.Equal(name) })
	if i < 0 {
		return nil
	}
	found := s.list[i]
	found.expiry.Reset(snapshotIdle)
	s.list = append(slices.Delete(s.list, i, i+1), found)
	return found
}

// answer serves a request for DATASET/version, which a segment may follow.
func (s *snapshots) answer(r *client.Request) {
	name, number := r.Name, uint64(0)
	if last := name.At(-1); last.Type == ndn.Segment {
		name = name.Prefix(-1)
		number, _ = last.Number()
	}
	var wire []byte
	if found := s.find(name); found != nil {
		wire = found.segment(number)
	}
	if wire == nil {
		_ = r.Nack(ndn.NackNoRoute)
		return
	}
	reply(r, wire)
}
