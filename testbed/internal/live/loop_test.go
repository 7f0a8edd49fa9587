package live

import (
	"testing"
	"time"
)

func TestTheLoopKnowsHowLateItIs(t *testing.T) {
	l, err := newLoop()
	if err != nil {
		t.Fatal(err)
	}
	defer l.close()
	const stall = 20 * time.Millisecond
	rung := false
	alarm := l.clock.NewAlarm(func(time.Duration) { rung = true })
	l.start(func() {
		alarm.RingBy(l.clock.Now() + time.Millisecond)
		time.Sleep(time.Millisecond + stall)
	}, func() bool { return rung })
	<-l.done
	if l.lag < stall || l.lateTurns != 1 {
		t.Errorf("%v late in %d turns, want at least %v in one", l.lag, l.lateTurns, stall)
	}
}
