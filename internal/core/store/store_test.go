package store

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// naive is an LRU store as a list, least recently used first, with one packet per name.
type naive []naiveEntry

type naiveEntry struct {
	name       ndn.Name
	freshUntil time.Duration
}

func (n naive) index(name ndn.Name) int {
	return slices.IndexFunc(n, func(e naiveEntry) bool { return e.name.Equal(name) })
}

func (n naive) sorted(keep func(naiveEntry) bool) (names []ndn.Name) {
	for _, e := range n {
		if keep(e) {
			names = append(names, e.name)
		}
	}
	slices.SortFunc(names, func(a, b ndn.Name) int { return bytes.Compare(a, b) })
	return names
}

// A comparison does the same to a Store and to a naive one.
type comparison struct {
	*testing.T
	*rand.Rand
	store *Store
	model naive
	now   time.Duration
}

// key makes names collide in the hash index.
func key(name ndn.Name) policy.Key { return policy.Key(xxh3.Hash(name) &^ 0xffff_ffc0) }

func (c *comparison) name() (n ndn.Name) {
	for range c.IntN(5) {
		n = n.Append(ndn.Generic.Text([]string{"", "a", "b", "a\x00", "\xff"}[c.IntN(5)]))
	}
	return n
}

func (c *comparison) insert() {
	name := c.name()
	p := Packet{(&ndn.Data{Name: name}).Append(nil), key(name), c.now + time.Duration(c.IntN(40))*100*time.Millisecond}
	at := c.model.index(name)
	if renewed := c.store.Renew(p) != policy.NoSlot; renewed != (at >= 0) {
		c.Fatalf("%s renewed: %v", name, renewed)
	} else if renewed {
		c.model[at].freshUntil = p.FreshUntil
		return
	}
	c.store.Insert(c.store.PartitionFor(name), p)
	c.model = append(c.model, naiveEntry{name, p.FreshUntil})
}

func (c *comparison) find() {
	i := ndn.Interest{Name: c.name(), CanBePrefix: c.IntN(2) == 0, MustBeFresh: c.IntN(2) == 0}
	want := c.model.sorted(func(e naiveEntry) bool {
		return i.Matches(&ndn.Data{Name: e.name}, nil) && (!i.MustBeFresh || e.freshUntil > c.now)
	})
	slot := c.store.Find(&i, key(i.Name), c.now)
	if slot == policy.NoSlot && len(want) == 0 {
		return
	}
	if slot == policy.NoSlot || len(want) == 0 || !c.store.Name(slot).Equal(want[0]) {
		c.Fatalf("%+v finds slot %d, want the first of %v", i, slot, want)
	}
	c.store.PartitionOf(slot).Touch(slot)
	at := c.model.index(want[0])
	c.model = append(slices.Concat(c.model[:at], c.model[at+1:]), c.model[at])
}

func (c *comparison) eraseRange() {
	prefix, after := c.name(), c.name()
	inRange := func(e naiveEntry) bool {
		return e.name.HasPrefix(prefix) && (after == nil || bytes.Compare(e.name, after) > 0)
	}
	var got []ndn.Name
	for slot := range c.store.Under(prefix, after) {
		got = append(got, c.store.Name(slot).Clone())
		c.store.Erase(slot)
	}
	if want := c.model.sorted(inRange); !slices.EqualFunc(got, want, ndn.Name.Equal) {
		c.Fatalf("under %s after %s: %v, want %v", prefix, after, got, want)
	}
	c.model = slices.DeleteFunc(c.model, inRange)
}

func TestAgreesWithANaiveLRUStore(t *testing.T) {
	lru, err := policy.Choose("lce", "lru")
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(10) {
		budget := &Budget{Capacity: 60}
		c := comparison{T: t, Rand: rand.New(rand.NewPCG(seed, 0)), store: New(budget, Share{60, 1 << 30})}
		for step := range 10_000 {
			switch op := c.IntN(200); {
			case step%1000 == 0:
				c.store.SetPolicies([]Rule{{Policy: lru}}, policy.Env{Rand: c.Rand})
			case op == 0:
				budget.Capacity = c.IntN(100)
				c.store.Resize(Share{budget.Capacity, 1 << 30})
			case op < 5:
				c.eraseRange()
			case op < 100:
				c.insert()
			default:
				c.find()
			}
			c.now += 20 * time.Millisecond
			if c.model = c.model[max(0, len(c.model)-budget.Capacity):]; c.store.Len() != len(c.model) {
				t.Fatalf("seed %d, step %d: %d packets, want %d", seed, step, c.store.Len(), len(c.model))
			}
		}
	}
}

func TestOneNameKeepsOnlyItsNewestVersions(t *testing.T) {
	lru, _ := policy.Choose("lce", "lru")
	s, name := New(&Budget{Capacity: 100}, Share{100, 1 << 30}), ndn.MustParseName("/a")
	s.SetPolicies([]Rule{{Policy: lru}}, policy.Env{})
	var newest policy.Slot
	for version := range byte(50) {
		newest = s.Insert(s.PartitionFor(name), Packet{Wire: (&ndn.Data{Name: name, Content: []byte{version}}).Append(nil), Key: 1})
	}
	if found := s.Find(&ndn.Interest{Name: name}, 1, 0); found != newest || s.Len() != maxVersions {
		t.Errorf("found slot %d among %d, want %d among %d", found, s.Len(), newest, maxVersions)
	}
}
