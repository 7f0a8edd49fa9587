package core_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// dataOfSize returns a Data that is exactly size bytes long.
func dataOfSize(name string, size int) []byte {
	d := ndn.Data{Name: ndn.MustParseName(name), Content: make([]byte, 300)}
	d.Content = bytes.Repeat([]byte{0xa5}, size-len(d.Append(nil))+300)
	return d.Append(nil)
}

func fragments(packet []byte, count int, first uint64) []ndn.Frame {
	frames := make([]ndn.Frame, count)
	for i := range frames {
		frames[i] = ndn.Frame{
			Sequence: first + uint64(i), FragIndex: uint64(i), FragCount: uint64(count),
			Fragment: packet[i*len(packet)/count : (i+1)*len(packet)/count],
		}
	}
	return frames
}

func pathTag(tsi int) []byte {
	var set tags.Set
	set.SetPath(tsi, 0)
	return set.AppendInterest(nil)
}

func TestNoDatagramExceedsTheMTU(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.change(func(s *core.Settings) { s.Rules[0].Policy = choose(t, "marking", "") })
		r.A.MTU = 1420
		sizes := []int{8800}
		for size := 1300; size <= 1500; size++ {
			sizes = append(sizes, size)
		}
		for _, size := range sizes {
			name, own := fmt.Sprint("/p/", size), bytes.Repeat([]byte{7}, 32)
			r.A.ask(name, token(own), tagged(pathTag(1)))
			r.A.MarkCongested()
			r.P.sendWire(dataOfSize(name, size))
			var whole []byte
			for index, wire := range r.A.inbox {
				var f ndn.Frame
				if err := f.Parse(wire); err != nil || len(wire) > 1420 {
					t.Fatalf("size %d: a datagram of %d bytes: %v", size, len(wire), err)
				}
				equalBytes(t, "token", f.PitToken, own)
				equal(t, "mark", f.CongestionMark, 1)
				equal(t, "has tags", len(f.Tags) > 0, index == 0)
				whole = append(whole, f.Fragment...)
			}
			equalBytes(t, "Data", whole, dataOfSize(name, size))
			r.A.inbox = nil
		}
	})
}

func TestAStreamGetsTheLargestDataWithoutOptionalHeaders(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		app := r.app("app")
		app.LocalFields = true
		app.ask("/p/1", token([]byte("token!")))
		r.P.sendWire(dataOfSize("/p/1", 8800))
		equalBytes(t, "frame", app.inbox[0], dataOfSize("/p/1", 8800))
	})
}

func TestReassemblySurvivesDisorderLossAndLies(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.change(func(s *core.Settings) { s.ReassemblyBytes = 1 << 20 })
		wire := dataOfSize("/p/1", 3000)
		for n := range uint64(10_000) {
			r.P.send(fragments(wire, 3, 10+3*n)[1])
		}
		if held := r.Status().ReassemblyBytes; held == 0 || held > 1<<20 {
			t.Errorf("%d bytes of fragments held", held)
		}
		zeroCount := tlv.Append(tlv.AppendNumber(tlv.AppendNumber(nil, tlv.Sequence, 1), tlv.FragCount, 0), tlv.Fragment, wire)
		r.P.sendWire(tlv.Append(nil, tlv.LpPacket, zeroCount))
		r.P.send(ndn.Frame{FragIndex: 3, FragCount: 3, Fragment: wire})
		r.P.send(ndn.Frame{FragCount: 4_000_000, Fragment: wire})
		equal(t, "malformed", r.Status().Drops[core.DropMalformed], 2)

		r.A.ask("/p/1")
		pieces := fragments(wire, 3, 1<<64-1)
		for _, i := range []int{2, 0, 0, 1} {
			r.P.send(pieces[i])
		}
		equalBytes(t, "Data", r.A.expect("D /p/1")[0].Fragment, wire)
		r.wait(time.Second)
		equal(t, "bytes held after the timeout", r.Status().ReassemblyBytes, 0)
	})
}

func TestTagsStayBetweenRoutersThatUseThem(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.change(func(s *core.Settings) { s.Rules[0].Policy = choose(t, "marking", "") })
		app := r.app("app")
		r.route("/app", app, 0)
		r.A.ask("/app/1", tagged(pathTag(3)))
		r.B.ask("/app/1")
		equalBytes(t, "tags to an application", app.expect("I /app/1")[0].Tags, nil)
		app.answer("/app/1")
		equal(t, "a router gets tags", len(r.A.expect("D /app/1")[0].Tags) > 0, true)
		equalBytes(t, "tags to a stock consumer", r.B.expect("D /app/1")[0].Tags, nil)

		r.A.ask("/p/believed", tagged(pathTag(3)))
		r.A.ask("/p/bad", tagged(tlv.Append(nil, tlv.PathTag, []byte{1, 2, 3})))
		r.A.IgnoreTags = true
		r.A.ask("/p/untrusted", tagged(pathTag(3)))
		for n, f := range r.P.expect("I /p/believed", "I /p/bad", "I /p/untrusted") {
			equalBytes(t, "tags upstream", f.Tags, pathTag([]int{4, 1, 1}[n]))
		}
		equal(t, "bad tags", r.Status().BadTags, 1)
	})
}

// FuzzPipeline plays a script of frames, each led by a byte for the face and the time to wait and one for its length.
func FuzzPipeline(f *testing.F) {
	interest := ndn.Interest{Name: ndn.MustParseName("/p/1"), HasNonce: true, CanBePrefix: true, HasHopLimit: true, HopLimit: 9}
	hint("/here/32=cache")(&interest, nil)
	pieces := fragments(data("/p/1/x", time.Second), 2, 0)
	var script []byte
	for n, frame := range []ndn.Frame{
		{Fragment: (&ndn.Interest{Name: interest.Name, CanBePrefix: true}).Append(nil), Tags: pathTag(2), PitToken: []byte{1}},
		{Fragment: interest.Append(nil)}, pieces[0], pieces[1], {Fragment: interest.Append(nil), Nack: ndn.NackNoRoute},
	} {
		wire := frame.Append(nil)
		script = append(append(script, byte(min(n, 2)), byte(len(wire))), wire...)
	}
	f.Add(script, uint8(0))
	f.Add(script, uint8(7))
	reliably := numbered(1, 1, interest.Append(nil))
	f.Add(slices.Concat([]byte{1, byte(len(reliably))}, reliably, script), uint8(16))
	f.Fuzz(func(t *testing.T, script []byte, variant uint8) {
		r := newRig(t, 1+int(variant&1))
		r.change(func(s *core.Settings) {
			s.Rules[0].Policy = choose(t, []string{"lce", "marking", "cost", "probcache"}[variant>>1&3], "")
			s.Capacity, s.Regions = []int{2, 4096}[variant>>3&1], []ndn.Name{ndn.MustParseName("/here")}
		})
		peers := []*peer{r.A, r.B, r.P, r.app("app")}
		r.B.MTU, peers[3].LocalFields = 64, true
		r.B.Reliable, r.P.Reliable = variant&16 != 0, variant&16 != 0
		r.route("/", r.B, 1)
		for len(script) >= 2 {
			wire := script[2:min(2+int(script[1]), len(script))]
			peers[script[0]&3].sendWire(wire)
			r.wait(time.Duration(script[0]>>2) * 20 * ms)
			script = script[2+len(wire):]
		}
		r.A.inbox = slices.DeleteFunc(r.A.inbox, onlyAcknowledges)
		r.A.take()
		r.wait(11 * 24 * time.Hour)
		s := r.Status()
		equal(t, "PIT entries and fragments left", s.PITEntries+s.ReassemblyBytes, 0)
	})
}

// onlyAcknowledges reports whether a frame starts with an Ack and carries no packet.
func onlyAcknowledges(wire []byte) bool {
	var frame ndn.Frame
	if frame.Parse(wire) != nil || len(frame.Fragment) > 0 {
		return false
	}
	_, header, _, _ := tlv.Header(wire)
	first, _, _, _ := tlv.Header(wire[header:])
	return first == tlv.Ack
}
