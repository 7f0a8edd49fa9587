// Package strategytest runs a forwarding strategy on the real pipeline, in virtual time.
// [Router] is for scenarios of your own, and [Check] tests the contract of package strategy:
//
//   - one hop: with one next hop that works, every Interest is answered.
//   - bad day: while hops are slow, refuse, go silent, go down and close, every
//     Interest ends, and one worker and four forward alike.
//   - bounded state: the heap must stop growing under a stream of new prefixes.
package strategytest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Check tests a registered strategy, named as for [New], and returns every breach it finds.
// A panic in the strategy is reported as one. Check measures the heap, so do not call it from parallel tests.
func Check(name string) error {
	if _, err := New(name, 1); err != nil {
		return err
	}
	start := func(workers int) *Router {
		r, _ := New(name, workers)
		return r
	}
	return errors.Join(
		try("one hop", func() error { return oneHop(start(1)) }),
		try("bad day", func() error { return badDay(start(1), start(4)) }),
		try("bounded state", func() error { return boundedState(start(1)) }),
	)
}

func try(name string, check func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", name, err)
		}
	}()
	return check()
}

func oneHop(r *Router) error {
	r.Fetch(1) // before there is a route
	r.AddHop(10).Delay = 20 * time.Millisecond
	if answered := r.Fetch(100); answered != 100 {
		return fmt.Errorf("%d of 100 Interests were answered", answered)
	}
	return nil
}

func badDay(one, many *Router) error {
	want, got := suffer(one), suffer(many)
	if left := one.core.Status().PITEntries; left > 0 {
		return fmt.Errorf("%d Interests never ended", left)
	}
	for n := range want {
		if !slices.Equal(got[n].Asked, want[n].Asked) {
			return fmt.Errorf("hop %d got other Interests in a second run, with more workers", n)
		}
	}
	return nil
}

// suffer plays the same random history to any router, and returns all the hops that it had.
func suffer(r *Router) (hops []*Hop) {
	random := rand.New(rand.NewPCG(1, 1))
	within := func(d time.Duration) time.Duration { return time.Duration(random.Int64N(int64(d))) }
	for step := range 4000 {
		if step%400 == 0 {
			hops = append(hops, r.AddHop(random.Uint64N(3)))
		}
		switch h := hops[random.IntN(len(hops))]; random.IntN(100) {
		case 0, 1, 2:
			h.Delay, h.Silent, h.Nack = within(300*time.Millisecond), false, 0
		case 3:
			h.Silent = true
		case 4:
			h.Nack = []ndn.NackReason{ndn.NackNoRoute, ndn.NackCongestion, ndn.NackDuplicate}[random.IntN(3)]
		case 5:
			h.SetDown(random.IntN(3) == 0)
		case 6:
			if random.IntN(5) == 0 {
				h.Close()
			}
		default:
			r.Lifetime = time.Millisecond + within(2*time.Second)
			r.Ask(fmt.Sprintf("/p%d/%d", random.IntN(3), random.IntN(10)))
		}
		r.Wait(within(100 * time.Millisecond))
	}
	r.Wait(2 * time.Minute)
	for _, h := range hops {
		slices.Sort(h.Asked)
	}
	return hops
}

// boundedState uses long names, which fill a table of measurements soon.
func boundedState(r *Router) error {
	const perRound, allowance = 5000, 4 << 20
	hop, padding := r.AddHop(0), strings.Repeat("x", 4000)
	round := func() uint64 {
		for range perRound {
			r.Ask(fmt.Sprint("/", r.serial, padding, "/0"))
			r.Wait(200 * time.Microsecond)
			r.Answered, r.Refused, hop.Asked = nil, nil, nil
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	before, after := round(), round()
	runtime.KeepAlive(r)
	if after > before+allowance {
		return fmt.Errorf("the heap grew by %d bytes over %d more prefixes", after-before, perRound)
	}
	return nil
}
