package mgmt

import (
	"slices"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A snapshot lasts while it is being read, within these bounds. The newest is kept whatever its size.
const (
	snapshotIdle     = 5 * time.Second
	maxSnapshots     = 128
	maxSnapshotBytes = 64 << 20
)

// dataset makes a verb of a function that returns content.
func (s *Service) dataset(produce func() ([]byte, error)) verb {
	return s.segmented(argumentIndex, func(ndn.Component) ([]byte, error) { return produce() })
}

// query is dataset with an argument.
func (s *Service) query(produce func(argument ndn.Component) ([]byte, error)) verb {
	return s.segmented(argumentIndex+1, produce)
}

// segmented takes a snapshot for a name of the given depth, and serves longer names from earlier ones.
func (s *Service) segmented(depth int, produce func(ndn.Component) ([]byte, error)) verb {
	return verb{serve: func(r *client.Request) {
		if r.Name.Len() > depth {
			s.snapshots.answer(r, depth)
			return
		}
		content, err := produce(r.Name.At(argumentIndex))
		if err != nil {
			respond(r, nil, err)
			return
		}
		_ = r.Reply(s.snapshots.add(r.Name, content).segment(0))
	}}
}

type snapshot struct {
	name    ndn.Name // with its version
	content []byte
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

func (s *snapshots) add(name ndn.Name, content []byte) *snapshot {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.list) >= maxSnapshots || len(s.list) > 0 && s.bytes+len(content) > maxSnapshotBytes {
		s.remove(s.list[0])
	}
	s.version = max(s.version+1, uint64(time.Now().UnixMilli()))
	added := &snapshot{name: name.Append(ndn.Version.Number(s.version)), content: content}
	added.expiry = time.AfterFunc(snapshotIdle, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.remove(added)
	})
	s.list, s.bytes = append(s.list, added), s.bytes+len(content)
	return added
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

// answer serves a request for DATASET/version/segment, where the dataset's name has the given depth.
func (s *snapshots) answer(r *client.Request, depth int) {
	if r.Name.At(depth).Type != ndn.Version {
		respond(r, nil, refuse(control.BadRequest, "only a version and a segment may follow the name of a dataset"))
		return
	}
	var wire []byte
	if found := s.find(r.Name.Prefix(depth + 1)); found != nil {
		number, _ := r.Name.At(depth + 1).Number()
		wire = found.segment(number)
	}
	if wire == nil {
		_ = r.Nack(ndn.NackNoRoute)
		return
	}
	_ = r.Reply(wire)
}
