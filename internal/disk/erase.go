package disk

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/ledger"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// errBehind makes a disk rebuild its index, which leaves out all from before the ledger's horizon.
var errBehind = fmt.Errorf("%w: it has missed more erasures than the ledger holds", index.ErrDamaged)

// Erase removes up to limit packets under a prefix, and reports whether more remain.
// Success means that every disk has synced the erasure. After an error nothing under
// the prefix is served, whatever the limit, and the disks that it names erase it once they can.
func (s *Store) Erase(prefix ndn.Name, limit int) (erased int, more bool, err error) {
	lists, failures := s.listEach(prefix, nil, limit+1)
	all := mergeLists(lists, limit+1)
	erasure := ledger.Erasure{Prefix: prefix.Clone()}
	if more = len(all) > limit; more {
		all, erasure.Through = all[:limit], all[limit-1].Name
		s.record(erasure, lists, failures)
	}
	if !more || s.whatIsLeft(failures) != nil {
		erasure.Through = nil
		s.record(erasure, lists, failures)
	}
	if err := s.whatIsLeft(failures); err != nil {
		for _, d := range s.devices {
			d.owe(purge)
		}
		return len(all), false, err
	}
	return len(all), more, nil
}

// record puts an erasure in force, and then on each device that has not failed yet.
func (s *Store) record(erasure ledger.Erasure, lists [][]Listed, failures []error) {
	erasure.Serial = s.nextSerial()
	s.amend(ledger.Erasing(erasure))
	onEachVolume(s, failures, func(i int, v *volume) (none struct{}, err error) {
		var chunks []ndn.Name
		for _, l := range lists[i] {
			a, _ := chunk.Locate(l.Name)
			chunks = append(chunks, a.Name(0))
		}
		if err = v.keepLedger(); err == nil {
			err = v.insist(func() error { return v.removeVoid(slices.CompactFunc(chunks, ndn.Name.Equal)) })
		}
		return none, err
	})
}

func (s *Store) whatIsLeft(failures []error) error {
	var left []string
	for i, err := range failures {
		if err != nil {
			left = append(left, fmt.Sprintf("%s (%v)", s.devices[i].path, err))
		}
	}
	if left == nil {
		return nil
	}
	return fmt.Errorf("the content is not served any more, but the erase is not final; repeat it when these disks work: %s", strings.Join(left, ", "))
}

func (s *Store) ledger() *ledger.Ledger { return s.memory.ledger.Load() }

// amend adds to the ledger. When it returns, no answer is on its way that the ledger voids.
func (s *Store) amend(news *ledger.Ledger) (erases bool) {
	s.amending.Lock()
	defer s.amending.Unlock()
	s.memory.observe(news.Latest())
	before := s.ledger()
	after := before.With(news)
	s.answering.Lock()
	defer s.answering.Unlock()
	s.memory.ledger.Store(after)
	return !after.SameErasures(before)
}

// learn is amend for what no command sees through: the devices search for the packets by themselves.
func (s *Store) learn(news *ledger.Ledger) {
	if s.amend(news) {
		for _, d := range s.devices {
			if d.volume.Load() != nil {
				d.owe(purge)
			}
		}
	}
}

// keepLedger syncs the store's ledger, unless the directory has it. Before the ledger
// forgets an erasure, the index must be rid of its packets for good.
func (v *volume) keepLedger() error {
	l := v.device.store.ledger()
	if l.Horizon() > v.dir.purged {
		return errBehind
	}
	return v.insist(func() (err error) {
		if l != v.dir.ledger {
			err = v.dir.writeLedger(l)
		}
		for err == nil && l.Midpoint() > v.dir.purged && !v.device.store.closing() {
			if v.sweep == nil {
				v.device.owe(purge)
				v.startSweep()
			}
			err = v.sweepSome()
		}
		return err
	})
}

// notePurged is called when the index has nothing left that the erasures up to a serial void.
func (v *volume) notePurged(serial int64) error {
	if serial <= v.dir.purged {
		return nil
	}
	if err := v.dir.Sync(indexFile); err != nil {
		return err
	}
	// The index may have got its name by a rename, and must have it before the ledger says so.
	if err := v.dir.Sync("."); err != nil {
		return err
	}
	v.dir.purged = serial
	return v.dir.writeLedger(v.device.store.ledger())
}

// erased reports whether a ledger voids the packet at a place.
func erased(l *ledger.Ledger, a chunk.Address, place int, serial int64) bool {
	if serial >= l.Latest() {
		return false
	}
	var room [256]byte
	return l.Voids(a.AppendName(room[:0], place), serial)
}

// mayBeErased reports whether any erasure reaches a place of a chunk.
func mayBeErased(l *ledger.Ledger, a chunk.Address, places chunk.Set) bool {
	for place := range places.Places() {
		if erased(l, a, place, 0) {
			return true
		}
	}
	return false
}
