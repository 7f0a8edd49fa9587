package strategy_test

import (
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

func TestMeasurementsLastUntilALifetimeAfterTheirRenewal(t *testing.T) {
	m, name := strategy.NewMeasurements[int](strategy.Env{}, time.Second), ndn.MustParseName("/a/b/c")
	*m.Renew(0, name.Prefix(2), 0), *m.Renew(0, name, 7), *m.Renew(500*ms, nil, 0) = 2, 7, 1
	if *m.Longest(999*ms, name) != 2 || *m.Find(999*ms, name, 7) != 7 || *m.Longest(time.Second, name) != 1 {
		t.Error("the wrong record was found")
	}
	if m.Longest(1500*ms, name) != nil || *m.Renew(1500*ms, name, 7) != 0 {
		t.Error("a record outlived its lifetime")
	}
}

func TestFullMeasurementsDropTheOldestAndCountIt(t *testing.T) {
	evicted := 0
	m := strategy.NewMeasurements[int](strategy.Env{Evicted: func() { evicted++ }}, time.Hour)
	for face := range strategy.FaceID(70_000) {
		m.Renew(0, nil, face)
		m.Renew(0, nil, 0)
	}
	if m.Find(0, nil, 0) == nil || m.Find(0, nil, 1) != nil || evicted != 70_000-65_536 {
		t.Errorf("%d were evicted, or the wrong ones", evicted)
	}
}

func TestRTTFollowsRFC6298(t *testing.T) {
	var r strategy.RTT
	unmeasured := r.Timeout()
	r.Add(400 * ms)
	r.Add(800 * ms)
	if unmeasured != time.Second || r.Smoothed() != 450*ms || r.Timeout() != 1450*ms {
		t.Errorf("timeout %v at first, then %v around %v", unmeasured, r.Timeout(), r.Smoothed())
	}
}
