package disk

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// family returns objects that spread over all disks. Their size tells the copies of a name apart.
func family(prefix string, size int) (objects []object) {
	for i := range 20 {
		objects = append(objects, object{uri: fmt.Sprint(prefix, "/", i), segments: i % 3, size: size})
	}
	return objects
}

func (r *rig) erase(uri string) (err error) {
	for more := true; more; {
		_, more, err = r.Erase(name(uri), 7)
	}
	return err
}

func (r *rig) wantGone(objects ...object) {
	r.t.Helper()
	for _, o := range objects {
		if r.find(ndn.Interest{Name: name(o.uri), CanBePrefix: true}) != nil || r.served(o) > 0 || r.listed(o.uri) > 0 {
			r.t.Errorf("%s is still there", o.uri)
		}
	}
}

func (r *rig) loseIndex() {
	r.stop()
	for _, dir := range r.config.Dirs {
		must(r.t, os.RemoveAll(filepath.Join(dir, indexFile)))
	}
	r.start()
}

func TestAnEraseThatADiskMissesSaysSoAndStillHolds(t *testing.T) {
	for label, f := range map[string]fault{"absent": absent, "read-only": readOnly} {
		for _, restart := range []bool{false, true} {
			t.Run(fmt.Sprint(label, ", restart ", restart), func(t *testing.T) {
				r, h := newFaultyRig(t, 2)
				secret, other := family("/secret", 10), family("/other", 10)
				r.offer(slices.Concat(secret, other)...)
				r.flush()
				h.set(1, f, 0)
				r.retry()
				if err := r.erase("/secret"); err == nil || !strings.Contains(err.Error(), r.config.Dirs[1]) || strings.Contains(err.Error(), r.dir()) {
					t.Errorf("got %v, want an error that names the second disk", err)
				}
				if r.wantGone(secret...); restart {
					r.restart()
				}
				h.heal()
				r.retry()
				r.wantGone(secret...)
				r.wantWhole(other...)
				if r.settle(); r.Stats()[0].Objects+r.Stats()[1].Objects != int64(len(other)) {
					t.Errorf("the indexes still have erased objects: %+v", r.Stats())
				}
				must(t, r.erase("/secret"))
			})
		}
	}
}

func TestAnEraseReachesADiskThatWasLeftOutOfTheSettings(t *testing.T) {
	r, _ := newFaultyRig(t, 2)
	secret, both := family("/secret", 10), r.config.Dirs
	r.offer(secret...)
	r.config.Dirs = both[:1]
	r.restart()
	must(t, r.erase("/secret"))
	for _, r.config.Dirs = range [][]string{both, both[1:]} {
		r.restart()
		r.wantGone(secret...)
	}
}

// cutPower starts again with some share of what was not synced.
func (r *rig) cutPower(h *host, share float64) {
	h.killAfter(0)
	r.stop()
	h.revive()
	h.cutPower(rand.New(rand.NewPCG(0, 0)), share)
	r.start()
}

func TestAConfirmedEraseOutlastsAPowerFailure(t *testing.T) {
	for fifths := range 5 {
		r, h := newFaultyRig(t, 1)
		secret, other := family("/secret", 10), family("/other", 10)
		r.offer(slices.Concat(secret, other)...)
		r.settle()
		h.writeBack()
		must(t, r.erase("/secret"))
		r.cutPower(h, float64(fifths)/5)
		r.wantGone(secret...)
		r.wantWhole(other...)
	}
}

func TestARebuildBringsBackNoEarlierOrEvictedCopyOfWhatWasErased(t *testing.T) {
	r, other := newRig(t), family("/other", 4000)
	evicted := object{uri: "/secret/evicted", size: 10}
	r.offer(evicted)
	r.flush()
	r.offer(other...)
	must(t, r.onEachVolume(func(v *volume) error {
		v.queue.Free(1, func(uint64) {})
		v.device.owe(evictions)
		return v.doChores()
	}))
	r.wantGone(evicted)
	for size := range 2 {
		r.offer(family("/secret", size)...)
		r.restart()
	}
	must(t, r.erase("/secret"))
	r.settle()
	r.loseIndex()
	r.wantGone(append(family("/secret", 0), evicted)...)
	r.wantWhole(other...)
}

func TestAnEraseSparesTheRestOfARecordAndWhatComesLater(t *testing.T) {
	r, o := newRig(t), object{uri: "/file", segments: 10, size: 10}
	r.offer(o)
	must(t, r.erase("/file/seg=3"))
	if r.loseIndex(); r.served(o) != 9 {
		t.Errorf("%d of 9 packets are left", r.served(o))
	}
	r.config.Clock.Epoch -= int64(time.Hour)
	r.restart()
	r.offer(o)
	r.loseIndex()
	r.wantWhole(o)
}

func TestErasedPacketsStayAwayWhenTheLedgerIsLostToo(t *testing.T) {
	r, secret := newRig(t), family("/secret", 10)
	r.offer(append(family("/other", 4000), secret...)...)
	must(t, r.erase("/secret"))
	r.stop()
	must(t, os.Truncate(filepath.Join(r.dir(), ledgerFile), 20))
	if report, err := Check(t.Context(), r.dir()); err != nil || report.Sound() {
		t.Errorf("Check = %+v, %v", report, err)
	}
	r.loseIndex()
	r.wantGone(secret...)
	r.wantWhole(family("/other", 4000)...)
}

func (r *rig) eraseUntilTheLedgerForgets() {
	for i := 0; r.ledger().Horizon() == 0; i++ {
		must(r.t, r.erase(fmt.Sprint("/", strings.Repeat("long", 2000), i)))
	}
}

func TestAnEraseOutlastsItsLineInTheLedger(t *testing.T) {
	for _, early := range []bool{false, true} {
		r, h := newFaultyRig(t, 1)
		secret, other := family("/secret", 10), family("/other", 4000)
		r.offer(slices.Concat(secret, other)...)
		r.settle()
		h.writeBack()
		if must(t, r.erase("/secret")); early {
			r.cutPower(h, 0)
		}
		r.eraseUntilTheLedgerForgets()
		r.cutPower(h, 0)
		r.wantGone(secret...)
		r.wantWhole(other...)
	}
}

func TestADiskThatMissedMoreErasuresThanTheLedgerHoldsDropsWhatIsOlder(t *testing.T) {
	r, _ := newFaultyRig(t, 2)
	secret, other, both := family("/secret", 10), family("/other", 10), r.config.Dirs
	r.offer(slices.Concat(secret, other)...)
	r.config.Dirs = both[:1]
	r.restart()
	must(t, r.erase("/secret"))
	r.eraseUntilTheLedgerForgets()
	kept := r.listed("/other")
	r.config.Dirs = both
	r.restart()
	if r.wantGone(secret...); kept == 0 || r.listed("/other") != kept {
		t.Errorf("%d packets are left of the %d on the disk that stayed", r.listed("/other"), kept)
	}
}

func TestAReadThatAnEraseOvertakesIsAMiss(t *testing.T) {
	var hold atomic.Bool
	reading, resume := make(chan struct{}), make(chan struct{})
	r := newRig(t, func(c *Config) {
		c.system.Intercept = func(call files.Call) error {
			if call.Name == slabName(1) && hold.CompareAndSwap(true, false) {
				close(reading)
				<-resume
			}
			return nil
		}
	})
	secret := object{uri: "/secret", size: 10}
	r.offer(append(family("/other", 4000), secret)...)
	r.restart()
	hold.Store(true)
	answer := r.ask(r.NewTier(), ndn.Interest{Name: secret.name(0)})
	<-reading
	err := r.erase("/secret")
	close(resume)
	if must(t, err); bytes.Equal((<-answer).Wire, secret.wire(0)) {
		t.Error("the packet was delivered after its erase")
	}
}
