package disk

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

var firstHistory = flag.Uint64("history", 0, "the seed of the model test's first history")

// The seed fixes the steps and the faults of a history, though not how the store's goroutines interleave.
func TestRandomHistoriesNeverServeErasedReplacedOrWrongBytes(t *testing.T) {
	histories := uint64(100)
	if os.Getenv("NDND_CACHED_LONG") != "" {
		histories = 10_000
	} else if testing.Short() {
		histories = 20
	}
	var total tally
	for seed := *firstHistory; seed < *firstHistory+histories && !t.Failed(); seed++ {
		m := newModel(t, seed, &total)
		m.run()
	}
	t.Logf("%+v", total)
	if total.hits == 0 || total.erasedChecks == 0 || total.replacedChecks == 0 || total.deletions == 0 {
		t.Error("the histories are too tame to show anything")
	}
}

// A tally says how much the histories put to the test.
type tally struct{ hits, erasedChecks, replacedChecks, deletions int64 }

// A model knows which versions of each packet the store may no longer serve.
type model struct {
	*rig
	host    *host
	random  *rand.Rand
	seed    uint64
	total   *tally
	steps   []string
	packets []*modelPacket
	// read has a bit for each disk whose ledger this process read at its start.
	read uint
}

type modelPacket struct {
	name   ndn.Name
	size   int
	latest uint32
	bans   []ban
}

// A ban forbids some versions. Without witnesses, it ends with the process.
type ban struct {
	from, to uint32
	erasure  bool
	// witnesses has a bit for each disk that must know of it.
	witnesses uint
	// synced is set if it must outlast a power failure.
	synced bool
}

const modelShare = 120_000

func newModel(t *testing.T, seed uint64, total *tally) *model {
	home, err := os.MkdirTemp("/dev/shm", "model") //nolint:usetesting // Syncs cost nothing there.
	if err != nil {
		home = t.TempDir()
	}
	m := &model{rig: &rig{t: t}, random: rand.New(rand.NewPCG(seed, 0)), seed: seed, total: total}
	var dirs []string
	for disk := range 1 + m.random.IntN(3) {
		dirs = append(dirs, filepath.Join(home, fmt.Sprint(disk)))
	}
	m.host = newHost(t, dirs...)
	m.config = Config{
		Dirs: dirs, DeletionRatio: 0.25, Memory: int64(m.random.IntN(2)) * 1e6, Backlog: 64e6, Clock: testClock(),
		Now: m.time, Deliver: m.deliver, system: files.System{Intercept: m.host.intercept}, pulseTime: time.Minute,
	}
	if seed%4 == 3 {
		m.config.Policy = deletequeue.ByForecast
	}
	for i, size := range []int{20, 20, 20, 300, 8000, 8000, 8000, 8000, 8000, 8000} {
		o := object{uri: fmt.Sprintf("/%d/%d", i%3, i), segments: []int{4, 0, 3}[i/2%3]}
		for segment := range o.count() {
			m.packets = append(m.packets, &modelPacket{name: o.name(segment), size: size})
		}
	}
	return m
}

func (p *modelPacket) wire(version uint32) []byte {
	content := bytes.Repeat(binary.BigEndian.AppendUint32(nil, version), p.size/4)
	return (&ndn.Data{Name: p.name, Content: content}).Append(nil)
}

func (m *model) run() {
	defer func() {
		m.stop()
		must(m.t, os.RemoveAll(filepath.Dir(m.host.media[0].path)))
		if m.t.Failed() {
			m.t.Logf("-history %d, on %d disks:\n%s", m.seed, len(m.host.media), strings.Join(m.steps, "\n"))
		}
	}()
	m.begin()
	steps := []func(){
		m.store, m.store, m.store, m.store, m.store, m.flood, m.flood, m.confirm, m.confirm, m.confirm,
		m.erase, m.erase, m.harm, m.harm, m.mend, m.writeBack, m.end, m.end, m.checkAll,
	}
	for range 30 {
		m.now.Add(int64(time.Millisecond))
		steps[m.random.IntN(len(steps))]()
	}
	m.checkAll()
	m.checkRecovery()
}

func (m *model) did(step string) { m.steps = append(m.steps, step) }

func (m *model) some() []*modelPacket {
	first := m.random.IntN(len(m.packets))
	return m.packets[first:min(first+1+m.random.IntN(12), len(m.packets))]
}

// store offers new versions, which replace any that are served.
func (m *model) store() {
	for _, p := range m.some() {
		if held := m.check(p, false); held > 0 {
			p.bans = append(p.bans, ban{from: held, to: held})
		}
		p.latest++
		m.did(fmt.Sprint("store ", p.name, " v", p.latest))
		m.offerTo(m.tier, p.wire(p.latest))
	}
}

// flood brings the disks closer to a deletion.
func (m *model) flood() {
	m.did("flood")
	for i := range 4 * len(m.devices) {
		m.offer(object{uri: fmt.Sprint("/flood/", len(m.steps), "/", i), size: 8000})
	}
	m.flush()
}

// confirm lets the store finish its work. If no disk is amiss, what was replaced is so for good.
func (m *model) confirm() {
	m.did("confirm")
	sound := len(m.devices) == len(m.host.media)
	for range 2 {
		sound = m.onEachVolume((*volume).doChores) == nil && sound
	}
	if !sound || slices.ContainsFunc(m.Stats(), func(s Stats) bool { return s.State != Working }) {
		return
	}
	m.eachBan(func(b *ban) bool {
		if !b.erasure {
			b.witnesses = ^uint(0)
		}
		return true
	})
}

func (m *model) eachBan(keep func(*ban) bool) {
	for _, p := range m.packets {
		kept := p.bans[:0]
		for _, b := range p.bans {
			if keep(&b) {
				kept = append(kept, b)
			}
		}
		p.bans = kept
	}
}

func (m *model) erase() {
	prefix := m.some()[0].name
	prefix = prefix.Prefix(m.random.IntN(prefix.Len() + 1))
	var err error
	for more := true; more; {
		_, more, err = m.Erase(prefix, 2+m.random.IntN(10))
	}
	m.did(fmt.Sprint("erase ", prefix, ": ", err))
	b := ban{from: 1, erasure: true, synced: true}
	if err == nil {
		b.witnesses = m.disks(func(*medium) bool { return true })
	} else if m.disks(func(disk *medium) bool { return disk.fault != healthy }) == 0 &&
		!slices.ContainsFunc(m.Stats(), func(s Stats) bool { return s.State != Working }) {
		m.t.Errorf("the erase failed on sound disks: %v", err)
	}
	for _, p := range m.packets {
		if b.to = p.latest; p.name.HasPrefix(prefix) {
			p.bans = append(p.bans, b)
		}
	}
}

// disks has a bit for each disk of the settings that passes a test.
func (m *model) disks(test func(*medium) bool) (bits uint) {
	for i, disk := range m.host.media {
		if slices.Contains(m.config.Dirs, disk.path) && test(disk) {
			bits |= 1 << i
		}
	}
	return bits
}

func (m *model) harm() {
	disk, f := m.random.IntN(len(m.host.media)), []fault{absent, readOnly, full}[m.random.IntN(3)]
	room := m.random.Int64N(modelShare)
	m.did(fmt.Sprint("disk ", disk, " has fault ", f, ", room ", room))
	if m.host.set(disk, f, room); m.random.IntN(2) == 0 {
		m.retry()
	}
}

func (m *model) mend() {
	m.did("mend")
	m.host.heal()
	m.retry()
}

func (m *model) writeBack() {
	m.did("write back")
	m.host.writeBack()
	m.eachBan(func(b *ban) bool { b.synced = b.synced || b.witnesses != 0; return true })
}

// end stops the process, mostly in the midst of something, and starts another.
func (m *model) end() {
	how := m.random.IntN(4)
	if how > 0 {
		changes := m.random.IntN(25)
		m.did(fmt.Sprint("kill after ", changes, " changes"))
		m.host.killAfter(changes)
		m.offerBlindly()
		if m.random.IntN(2) == 0 {
			_, _, _ = m.Erase(name("/elsewhere"), 1) // It may be cut short.
		}
		_ = m.onEachVolume((*volume).doChores) // So may they.
		m.host.killAfter(0)
	}
	m.stop()
	m.host.revive()
	if how == 1 {
		m.did("power failure")
		m.host.cutPower(m.random, []float64{0, 0.5, 0.9}[m.random.IntN(3)])
	}
	m.eachBan(func(b *ban) bool { return b.witnesses != 0 && (b.synced || how != 1) })
	if disk := m.random.IntN(2 * len(m.host.media)); disk < len(m.host.media) {
		m.did(fmt.Sprint("disk ", disk, " loses its index"))
		must(m.t, os.RemoveAll(filepath.Join(m.host.media[disk].path, indexFile)))
	}
	m.begin()
}

func (m *model) offerBlindly() {
	for _, p := range m.some() {
		p.latest++
		m.did(fmt.Sprint("offer ", p.name, " v", p.latest))
		m.offerTo(m.tier, p.wire(p.latest))
	}
}

// begin starts a process with the disks in any order, and at times without one.
func (m *model) begin() {
	c, order := &m.config, m.random.Perm(len(m.host.media))
	if len(order) > 1 && m.random.IntN(4) == 0 {
		order = order[1:]
	}
	m.did(fmt.Sprint("start with disks ", order))
	c.Dirs, c.Size, c.Clock.Epoch = nil, modelShare*int64(len(order)), c.Clock.Epoch+int64(time.Second)
	for _, disk := range order {
		c.Dirs = append(c.Dirs, m.host.media[disk].path)
	}
	m.read = m.disks(func(disk *medium) bool { return disk.fault != absent })
	m.start()
}

func (m *model) stop() {
	if m.Store != nil {
		for _, s := range m.Stats() {
			m.total.deletions += s.Deletions
		}
	}
	m.rig.stop()
}

func (m *model) checkAll() {
	m.did("check")
	for _, p := range m.packets {
		m.check(p, m.random.IntN(4) == 0)
	}
}

// check returns the version of a packet that is served, or 0.
func (m *model) check(p *modelPacket, byPrefix bool) uint32 {
	newest := m.newestOnDisk(p)
	version := m.versionOf(p, m.find(ndn.Interest{Name: p.name, CanBePrefix: byPrefix}))
	if version > 0 {
		m.total.hits++
	}
	if version > 0 && version < newest {
		m.t.Fatalf("%s: version %d is served, though a disk has %d", p.name, version, newest)
	}
	for _, b := range p.bans {
		if b.witnesses != 0 && b.witnesses&m.read == 0 {
			continue
		}
		if b.erasure {
			m.total.erasedChecks++
		} else {
			m.total.replacedChecks++
		}
		if version >= b.from && version <= b.to {
			m.t.Fatalf("%s: version %d is served against %+v", p.name, version, b)
		}
	}
	return version
}

func (m *model) versionOf(p *modelPacket, wire []byte) uint32 {
	if wire == nil {
		return 0
	}
	var d ndn.Data
	must(m.t, d.Parse(wire))
	version := binary.BigEndian.Uint32(d.Content)
	if version > p.latest || !bytes.Equal(wire, p.wire(version)) {
		m.t.Fatalf("%s: wrong bytes", p.name)
	}
	return version
}

// newestOnDisk looks at each disk by itself.
func (m *model) newestOnDisk(p *modelPacket) (newest uint32) {
	a, place := chunk.Locate(p.name)
	for _, d := range m.devices {
		if v := d.holding(m.keys.chunk(a)); v != nil && len(m.devices) > 1 {
			copied := m.memory.pool.get(a, 0)
			v.load(copied, chunk.Only(place))
			newest = max(newest, m.versionOf(p, copied.at(place).Wire))
			m.memory.pool.put(copied)
		}
	}
	return newest
}

// checkRecovery ends all faults. Each disk must then store again, without a restart.
func (m *model) checkRecovery() {
	m.await("the reads to end", func() bool {
		m.memory.mu.Lock()
		defer m.memory.mu.Unlock()
		return len(m.memory.reads) == 0
	})
	m.mend()
	m.confirm()
	var probes []object
	for i := 0; len(probes) < len(m.devices); i++ {
		probe := object{uri: fmt.Sprint("/probe/", i), size: 100}
		if a, _ := chunk.Locate(probe.name(0)); m.device(a.ObjectID(), 0) == m.devices[len(probes)] {
			probes = append(probes, probe)
		}
	}
	// A forecast may want to see them a few times.
	for try := 0; try == 0 || try < 100 && m.config.Policy != "" && m.listed("/probe") < len(probes); try++ {
		m.offer(probes...)
		m.flush()
	}
	m.memory.forgetFinished()
	if m.wantWhole(probes...); slices.ContainsFunc(m.Stats(), func(s Stats) bool { return s.State != Working }) {
		m.t.Errorf("not all disks work again: %+v", m.Stats())
	}
	m.checkAll()
}
