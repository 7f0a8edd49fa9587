package mgmt

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func (r *rig) fill(prefix string, count int) {
	r.produce(r.attach(), prefix)
	for i := range count {
		r.fetch(fmt.Sprintf("%s/%04d", prefix, i))
	}
}

func (r *rig) cached(prefix string) (list []control.Cached) {
	for packet, err := range r.Cached(r.Context(), name(prefix)) {
		r.check(err)
		list = append(list, packet)
	}
	return list
}

func TestEraseWorksInBatchesAndConfigAppliesAtOnce(t *testing.T) {
	withOneAndFourWorkers(t, func(r *rig) {
		r.fill("/p", 300)
		r.fill("/q", 10)
		r.fetch("/q/0000")
		for _, step := range []struct {
			count *uint64
			want  string
		}{{new(uint64(4)), "4 0"}, {nil, "256 256"}, {nil, "40 0"}, {nil, "0 0"}} {
			body := r.do("cs/erase", parameters{Name: name("/p"), Count: step.count})
			if got := fmt.Sprint(*body.Count, control.Or(body.Capacity, 0)); got != step.want {
				r.Errorf("count and capacity are %s, want %s", got, step.want)
			}
		}
		r.do("cs/config", parameters{Capacity: new(uint64(3)), Flags: new(control.Flags(0)), Mask: new(control.Admit)})
		info := must(control.ParseList[control.CSInfo](must(r.Dataset(r.Context(), "cs/info"))))[0]
		if want := (control.CSInfo{Capacity: 3, Flags: control.Serve, Entries: 3, Hits: 1, Misses: 310}); info != want {
			r.Errorf("cs/info is %+v, want %+v", info, want)
		}
		if general := must(control.ParseGeneral(must(r.Dataset(r.Context(), "status/general")))); general.CSEntries != 3 || general.InData < 310 {
			r.Errorf("status/general is %+v", general)
		}
	})
}

func TestAPrefixGetsItsOwnPolicyWhileRunning(t *testing.T) {
	r := newRig(t, 1, nil)
	r.do("cs/policy", parameters{Replacement: new("fifo")})
	r.do("cs/policy", parameters{Name: name("/never"), Policy: new("none")})
	r.do("cs/policy", parameters{Name: name("/costly"), Policy: new("COST"), Capacity: new(uint64(50))})
	for _, prefix := range []string{"/never", "/costly", "/plain"} {
		r.fill(prefix, 1)
	}
	list := r.cached("/")
	if len(list) != 2 || list[0].Policy+list[0].Replacement != "lcefifo" || list[0].FreshSeconds < 3000 ||
		list[1].Policy != "cost" || list[1].Popularity == nil || control.Or(list[1].Distance, 0) != 1 {
		t.Fatalf("cached are %+v", list)
	}
	if cache := r.Service.Report().Cache; cache.Capacity != 50 || cache.Policies[1].Declined != 1 {
		t.Errorf("the report is %+v", cache)
	}
	r.do("cs/policy", parameters{Name: name("/never"), Policy: new("")})
	r.fetch("/never/mind")
	if got := len(r.cached("/")); got != 3 {
		t.Errorf("%d packets are cached once the rule is gone", got)
	}
}

// A listDisk holds packets in canonical order. Its calls wait for the gate, if it has one.
type listDisk struct {
	packets []control.Cached
	gate    chan struct{}
}

func (d *listDisk) List(prefix, after ndn.Name, limit int) (list []control.Cached, _ error) {
	if d.gate != nil {
		<-d.gate
	}
	for _, c := range d.packets {
		if c.Name.HasPrefix(prefix) && bytes.Compare(c.Name, after) > 0 && len(list) < limit {
			list = append(list, c)
		}
	}
	return list, nil
}

func (d *listDisk) Erase(_ ndn.Name, limit int) (erased int, more bool, _ error) {
	erased = min(limit, len(d.packets))
	d.packets = d.packets[erased:]
	return erased, len(d.packets) > 0, nil
}

func (d *listDisk) Report() control.DiskReport {
	return control.DiskReport{Packets: int64(len(d.packets))}
}

func TestListingAndErasingCoverBothTiersAcrossPages(t *testing.T) {
	disk := new(listDisk)
	for i := 400; i < 1500; i++ {
		d := ndn.Data{Name: name(fmt.Sprintf("/p/%04d", i)), Freshness: time.Hour}
		disk.packets = append(disk.packets, control.Cached{Name: d.Name, Size: len(d.Append(nil))})
	}
	r := newRig(t, 4, disk)
	r.fill("/p", 700)
	r.fill("/q", 1)
	list, tiers := r.cached("/p"), map[string]int{}
	for _, c := range list {
		tiers[c.Tier]++
	}
	if !maps.Equal(tiers, map[string]int{"memory": 400, "both": 300, "disk": 800}) || !slices.IsSortedFunc(list, compareCached) {
		t.Errorf("listed %v", tiers)
	}
	erased := uint64(0)
	for more := true; more; {
		body := r.do("cs/erase", parameters{Name: name("/p")})
		erased, more = erased+*body.Count, body.Capacity != nil
	}
	if report := must(r.Client.Report(t.Context())); erased != 1100 || report.Disk.Packets != 0 || report.Cache.Packets != 1 {
		t.Errorf("erased %d, which left %+v and %+v", erased, report.Disk, report.Cache)
	}
}

func TestAStuckDiskHoldsUpNothingElse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := &listDisk{gate: make(chan struct{})}
		r := newRig(t, 1, disk)
		outcomes := make(chan control.Status, 2*maxBlocking)
		for i := range cap(outcomes) {
			go func() {
				_, err := r.Dataset(t.Context(), "cs/list", parameters{Name: name(fmt.Sprint("/", i))}.Component())
				outcomes <- statusOf(err)
			}()
		}
		synctest.Wait()
		r.fill("/p", 1)
		close(disk.gate)
		counts := map[control.Status]int{}
		for range cap(outcomes) {
			counts[<-outcomes]++
		}
		if counts[control.OK] != maxBlocking || counts[control.Busy] != maxBlocking {
			t.Errorf("statuses are %v", counts)
		}
	})
}
