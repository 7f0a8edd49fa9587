//go:build linux

package interop

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

var (
	firstSeed = flag.Int("seed", 0, "the first sequence of the differential test")
	sequences = flag.Int("sequences", 0, "how many it plays")
)

const (
	stepsPerSequence  = 30
	sequencesPerStart = 250
)

func TestRandomSequencesEndAsOnNFD(t *testing.T) {
	need(t, "nfd")
	total := 100
	if *sequences > 0 {
		total = *sequences
	} else if os.Getenv("NDND_CACHED_LONG") != "" {
		total = 10_000
	}
	outcomes := map[string]int{}
	for first, end := *firstSeed, *firstSeed+total; first < end; first += sequencesPerStart {
		for n, err := range playSome(t, first, min(first+sequencesPerStart, end)) {
			if known, ok := errors.AsType[excuse](err); ok {
				outcomes[string(known)]++
			} else if err != nil {
				t.Errorf("-seed %d:\n%v", first+n, err)
			} else {
				outcomes["same"]++
			}
		}
	}
	t.Logf("%d sequences, of which: %v", total, outcomes)
	if outcomes["same"] < total/2 {
		t.Error("too few sequences ran to their end")
	}
}

// playSome returns how each sequence ended. One that crashes NFD is found by halving.
func playSome(t *testing.T, first, end int) (ends []error) {
	t.Run(fmt.Sprint(first, "-", end-1), func(t *testing.T) { ends = playAll(t, first, end) })
	switch middle := (first + end) / 2; {
	case ends != nil || t.Failed():
		return ends
	case middle == first:
		return []error{excuse("NFD crashes")}
	default:
		return slices.Concat(playSome(t, first, middle), playSome(t, middle, end))
	}
}

// playAll starts both forwarders, and returns how each sequence ended, or nil if NFD did not last.
func playAll(t *testing.T, first, end int) []error {
	caching := strings.NewReplacer("cs_max_packets 0", "cs_max_packets 65536", "face_system {", "face_system {\ntcp {\nport 0\nenable_v6 no\n}")
	// One worker keeps packets in order, by which a stage knows that it has seen all of them.
	us, nfd := startOurs(t, ""), startStock(t, "nfd --config", caching.Replace(nfdSettings))
	eventually(t, "NFD's RIB runs", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		routes, _ := nfd.app.Routes(ctx)
		return len(routes) > 0
	})

	ends := make([]error, end-first)
	group, ctx := errgroup.WithContext(t.Context())
	group.SetLimit(16)
	for seed := first; seed < end && ctx.Err() == nil; seed++ {
		group.Go(func() error {
			root := ndn.MustParseName(fmt.Sprint("/s", seed))
			p := &play{
				random: rand.New(rand.NewPCG(uint64(seed), 0)), root: root, asked: map[string]int{}, routes: map[route]routeTerms{},
				ours: &stage{ctx: ctx, admin: us.app, root: root}, nfd: &stage{ctx: ctx, admin: nfd.app, root: root, cachesDatasets: true},
			}
			err := p.run()
			if err != nil {
				ends[seed-first] = fmt.Errorf("%s\n%w", strings.Join(p.log, "\n"), err)
				_, err = nfd.app.Routes(ctx)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		t.Log("NFD has gone:", err)
		return nil
	}
	return ends
}

// A play is one random sequence, given to both forwarders a step at a time.
type play struct {
	random    *rand.Rand
	root      ndn.Name
	ours, nfd *stage
	log       []string

	routes map[route]routeTerms
	// fib is what the rules give. before differs from it only in the step that changes it.
	fib, before fib
	// tiesDiffer is set while the two order next hops of equal cost differently.
	tiesDiffer bool
	// refused holds the beginnings of the lines that would show an Interest going where it was refused,
	// and retried is set once one has.
	refused []string
	retried bool
	// loopedAfterClose is set once a nonce has been repeated since a face closed.
	loopedAfterClose bool
	// asked counts the Interests for each name, and sent lists them.
	asked map[string]int
	sent  []ndn.Interest
}

func pick[T string | uint64 | ndn.NackReason | control.Origin | control.Flags](p *play, choices ...T) T {
	return choices[p.random.IntN(len(choices))]
}

func (p *play) both(do func(*stage) error) error { return errors.Join(do(p.ours), do(p.nfd)) }

func (p *play) name(uri string) ndn.Name { return slices.Concat(p.root, ndn.MustParseName(uri)) }

func (p *play) prefix() string { return pick(p, "/", "/", "/a", "/a", "/a/b", "/a/b/c", "/x") }

func (p *play) packetName() string {
	return pick(p, "/a/b/c/1", "/a/b/c/2", "/a/b/1", "/a/b", "/a/1", "/x/1")
}

func (p *play) run() error {
	err := p.both((*stage).open)
	for step := 0; step < stepsPerSequence && err == nil; step++ {
		face := p.random.IntN(stageFaces)
		switch n := p.random.IntN(100); {
		case p.ours.ends[face] == nil:
		case n < 15 || step < 4:
			err = p.register(face)
		case n < 21:
			err = p.unregister()
		case n < 23:
			err = p.close(face)
		case n < 29:
			err = p.chooseStrategy()
		case n < 70:
			err = p.interest(face)
		case n < 82:
			err = p.data(face)
		default:
			err = p.nack(face)
		}
	}
	for face := range stageFaces {
		err = errors.Join(err, p.both(func(s *stage) error {
			if s.ends[face] == nil {
				return nil
			}
			return s.closeFace(face)
		}))
	}
	return err
}

// signing gives each command to NFD's RIB a later millisecond than the last, as it demands.
var signing sync.Mutex

func (p *play) command(verb string, face int, parameters control.Parameters) error {
	return p.both(func(s *stage) error {
		if face >= 0 {
			parameters.FaceID = &s.ends[face].id
		}
		if s == p.nfd && strings.HasPrefix(verb, "rib/") {
			signing.Lock()
			defer signing.Unlock()
			defer time.Sleep(time.Millisecond)
		}
		_, err := s.admin.Command(s.ctx, verb, parameters)
		return err
	})
}

func (p *play) register(face int) error {
	r := route{p.prefix(), face, pick(p, control.OriginApp, control.OriginApp, control.OriginApp, control.OriginStatic)}
	terms := routeTerms{pick(p, uint64(0), 10, 20) + uint64(face), pick(p, control.ChildInherit, control.ChildInherit, control.ChildInherit, 0, control.Capture, control.ChildInherit|control.Capture)}
	if old, known := p.routes[r]; known && p.random.IntN(4) > 0 {
		terms.flags = old.flags // else NFD's FIB often goes wrong, which ends the sequence
	}
	if p.random.IntN(8) == 0 {
		terms.cost = uint64(p.random.IntN(stageFaces))
	}
	p.routes[r], p.log = terms, append(p.log, fmt.Sprintf("register %v %v", r, terms))
	return errors.Join(p.command("rib/register", face, control.Parameters{Name: p.name(r.prefix), Origin: &r.origin, Cost: &terms.cost, Flags: &terms.flags}), p.compareFIBs())
}

func (p *play) unregister() error {
	known := slices.SortedFunc(maps.Keys(p.routes), func(a, b route) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	if len(known) == 0 {
		return nil
	}
	r := known[p.random.IntN(len(known))]
	delete(p.routes, r)
	p.log = append(p.log, fmt.Sprintf("unregister %v", r))
	return errors.Join(p.command("rib/unregister", r.face, control.Parameters{Name: p.name(r.prefix), Origin: &r.origin}), p.compareFIBs())
}

func (p *play) close(face int) error {
	maps.DeleteFunc(p.routes, func(r route, _ routeTerms) bool { return r.face == face })
	p.log = append(p.log, fmt.Sprint("close ", face))
	err := p.both(func(s *stage) error { return s.closeFace(face) })
	time.Sleep(50 * time.Millisecond) // NFD's RIB removes the routes one by one, and does not say when it is done
	return errors.Join(err, p.compareFIBs())
}

func (p *play) chooseStrategy() error {
	prefix, strategy := p.prefix(), pick(p, "best-route", "multicast", "multicast", "")
	p.log = append(p.log, fmt.Sprintf("strategy %s %s", prefix, strategy))
	if strategy == "" {
		return p.command("strategy-choice/unset", -1, control.Parameters{Name: p.name(prefix)})
	}
	return p.command("strategy-choice/set", -1, control.Parameters{Name: p.name(prefix), Strategy: control.Name("strategy/" + strategy)})
}

// compareFIBs holds both to the rules of inheritance. NFD may answer a command before its FIB has changed.
func (p *play) compareFIBs() error {
	want := inherit(p.routes)
	var tables [2]fib
	for i, s := range []*stage{p.ours, p.nfd} {
		for pause := time.Millisecond; pause < time.Second && (tables[i] == nil || !tables[i].sameHops(want)); pause *= 2 {
			var err error
			if tables[i] != nil {
				time.Sleep(pause)
			}
			if tables[i], err = s.fib(); err != nil {
				return err
			}
		}
	}
	switch {
	case !tables[0].sameHops(want):
		return fmt.Errorf("our FIB is %v\nNFD's is %v\nthe rules give %v", tables[0], tables[1], want)
	case !tables[1].sameHops(want):
		return errInheritance
	}
	p.tiesDiffer = !maps.EqualFunc(tables[0], tables[1], slices.Equal)
	p.before, p.fib = p.fib, want
	if err := p.compare(func(s *stage) ([]string, error) { return s.collect(0) }); err != nil {
		return err
	}
	p.before = p.fib
	return nil
}

func (p *play) compare(do func(*stage) ([]string, error)) error {
	got, err := do(p.ours)
	want, nfdErr := do(p.nfd)
	if err = errors.Join(err, nfdErr); err != nil {
		return err
	}
	if !slices.Equal(got, want) {
		return p.explain(got, want)
	}
	p.log[len(p.log)-1] += fmt.Sprint(" -> ", got)
	p.retried = p.retried || slices.ContainsFunc(p.refused, func(line string) bool { return strings.Contains(fmt.Sprint(got), line) })
	return nil
}

func (p *play) send(face int, frame ndn.Frame) error {
	p.log = append(p.log, fmt.Sprint(face, " sends ", p.ours.describe(&frame)))
	return p.compare(func(s *stage) ([]string, error) { return s.send(face, frame) })
}

func (p *play) interest(face int) error {
	name := p.packetName()
	i := ndn.Interest{
		Name: p.name(name), Nonce: uint32(len(p.sent)), HasNonce: true, Lifetime: 20 * time.Second,
		CanBePrefix: p.random.IntN(6) == 0, MustBeFresh: p.random.IntN(6) == 0,
	}
	switch p.random.IntN(12) {
	case 0:
		i.HopLimit, i.HasHopLimit = uint8(p.random.IntN(3)), true
	case 1, 2: // a loop
		if len(p.sent) > 0 {
			i = p.sent[p.random.IntN(len(p.sent))]
			p.loopedAfterClose = p.loopedAfterClose || slices.Contains(p.ours.ends[:], nil)
		}
	}
	// Wait out the suppression of retransmissions, whose window doubles from 10 to 250 ms.
	if earlier := p.asked[string(i.Name)]; earlier > 0 {
		time.Sleep(min(10*time.Millisecond<<earlier, 260*time.Millisecond))
	}
	p.asked[string(i.Name)]++
	p.sent = append(p.sent, i)
	return p.send(face, ndn.Frame{Fragment: i.Append(nil)})
}

func (p *play) data(face int) error {
	d := ndn.Data{Name: p.name(p.packetName()), Freshness: time.Duration(p.random.IntN(2)) * time.Hour}
	return p.send(face, ndn.Frame{Fragment: d.Append(nil)})
}

func (p *play) nack(face int) error {
	if len(p.sent) == 0 {
		return nil
	}
	i := p.sent[max(0, len(p.sent)-1-p.random.IntN(3))]
	p.refused = append(p.refused, fmt.Sprint(face, " gets Interest ", p.ours.short(i.Name), " "))
	return p.send(face, ndn.Frame{Fragment: i.Append(nil), Nack: pick(p, ndn.NackCongestion, ndn.NackDuplicate, ndn.NackNoRoute)})
}
