package mgmt

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

type parameters = control.Parameters

func TestBadCommandsGetNFDsStatus(t *testing.T) {
	r := newRig(t, 1, nil)
	peer := newRig(t, 1, nil).listenUDP()
	r.listenUDP()
	a, deep, absent := name("/a"), name(strings.Repeat("/x", 33)), new(uint64(9999))
	reliable, local := new(control.Reliability), new(control.LocalFields)
	strategy := func(s string) parameters { return parameters{Name: a, Strategy: control.Name("strategy/" + s)} }
	for _, test := range []struct {
		want control.Status
		path string
		parameters
	}{
		{501, "nothing/here", parameters{}},
		{501, "rib/nothing", parameters{}},
		{400, "faces/create", parameters{}},
		{400, "faces/create", parameters{URI: new("nonsense")}},
		{400, "faces/create", parameters{URI: &peer, Flags: local}},
		{400, "faces/create", parameters{URI: &peer, Persistency: new(control.Persistency(256))}},
		{406, "faces/create", parameters{URI: new("pigeon://loft")}},
		{406, "faces/create", parameters{URI: &peer, Persistency: new(control.OnDemand)}},
		{406, "faces/create", parameters{URI: &peer, Flags: local, Mask: local}},
		{200, "faces/update", parameters{Flags: reliable, Mask: reliable}},
		{200, "faces/update", parameters{Flags: new(control.Flags(0)), Mask: reliable}},
		{406, "faces/create", parameters{URI: &peer, MTU: new(uint64(10))}},
		{404, "faces/update", parameters{FaceID: absent}},
		{409, "faces/update", parameters{Persistency: new(control.Persistent)}},
		{409, "faces/update", parameters{FaceID: new(uint64(1)), Flags: new(control.Flags(0)), Mask: local}},
		{400, "faces/destroy", parameters{}},
		{200, "faces/destroy", parameters{FaceID: absent}},
		{400, "rib/register", parameters{}},
		{410, "rib/register", parameters{Name: a, FaceID: absent}},
		{414, "rib/register", parameters{Name: deep}},
		{414, "rib/register", parameters{Name: name("/" + strings.Repeat("x", 5000))}},
		{200, "rib/unregister", parameters{Name: a}},
		{400, "rib/announce", parameters{}},
		{410, "fib/add-nexthop", parameters{Name: a, FaceID: absent}},
		{414, "fib/add-nexthop", parameters{Name: deep}},
		{400, "strategy-choice/set", parameters{Name: a}},
		{404, "strategy-choice/set", strategy("ncc")},
		{404, "strategy-choice/set", strategy("multicast/v=6")},
		{409, "strategy-choice/set", strategy("multicast/v=3")},
		{409, "strategy-choice/set", strategy("multicast/v=5/retx-suppression-max~1")},
		{400, "strategy-choice/unset", parameters{Name: name("/")}},
		{400, "cs/config", parameters{Capacity: new(uint64(math.MaxUint64))}},
		{400, "cs/erase", parameters{}},
		{400, "cs/erase", parameters{Name: a, Count: new(uint64(0))}},
		{400, "cs/policy", parameters{Policy: new("nonesuch"), Capacity: new(uint64(1))}},
		{400, "cs/policy", parameters{Policy: new("")}},
		{404, "cs/policy", parameters{Name: a, Policy: new("")}},
	} {
		r.expect(test.want, test.path, test.parameters)
	}
	if got := r.send(ndn.Interest{Name: control.Name("rib/register/rubbish")}); got != control.BadRequest {
		t.Errorf("unparsable parameters: status %d", got)
	}
	if report := r.Report(); r.fib() != "" || report.Faces != 4 || report.Cache.Capacity != 65536 {
		t.Errorf("refused commands changed something: %s %+v", r.fib(), report)
	}
}

func TestNoCommandCutsTheServiceOff(t *testing.T) {
	r := newRig(t, 1, nil)
	r.expect(control.Conflict, "fib/remove-nexthop", parameters{Name: control.Name(""), FaceID: new(uint64(1))})
	r.expect(control.Conflict, "fib/add-nexthop", parameters{Name: control.Name("")})
	r.expect(control.Conflict, "rib/register", parameters{Name: control.Name("fib")})
	r.do("faces/destroy", parameters{FaceID: new(uint64(1))})
	r.do("rib/register", parameters{Name: name("/")})
	r.await(r.fib, "/>%d:0", r.id)
}

func TestFacesAreCreatedFoundUpdatedAndDestroyed(t *testing.T) {
	r := newRig(t, 1, nil)
	own, peer := r.listenUDP(), newRig(t, 1, nil).listenUDP()
	created := r.do("faces/create", parameters{URI: &peer, MTU: new(uint64(1420))})
	if again := r.expect(control.Conflict, "faces/create", parameters{URI: &peer}); *again.FaceID != *created.FaceID || *again.URI != peer {
		t.Errorf("the conflict describes %+v", again)
	}
	marking := new(control.CongestionMarking)
	r.do("faces/update", parameters{FaceID: created.FaceID, Persistency: new(control.Permanent), Flags: marking, Mask: marking})
	found := must(control.ParseList[control.FaceStatus](must(r.Dataset(t.Context(), "faces/query", control.FaceFilter{URI: &peer}.Component()))))
	want := control.Face{ID: *created.FaceID, URI: peer, LocalURI: own, Persistency: control.Permanent, Flags: *marking}
	if len(found) != 1 || found[0].Face != want || *found[0].MTU != 1420 {
		t.Errorf("found %+v, want %+v", found, want)
	}
	if channels := must(control.ParseList[control.Channel](must(r.Dataset(t.Context(), "faces/channels")))); len(channels) != 1 || channels[0].LocalURI != own {
		t.Errorf("channels are %v", channels)
	}
	r.do("rib/register", parameters{Name: name("/a"), FaceID: created.FaceID})
	r.do("faces/destroy", parameters{FaceID: created.FaceID})
	if routes, faces := must(r.Routes(t.Context())), must(r.Faces(t.Context())); len(routes) != 0 || len(faces) != 4 {
		t.Errorf("left %v and %v", routes, faces)
	}
}

func TestLocalFieldsNameAndChooseFaces(t *testing.T) {
	r := newRig(t, 1, nil)
	producer, on := r.attach(), parameters{Flags: new(control.LocalFields), Mask: new(control.LocalFields)}
	must(producer.Command(t.Context(), "faces/update", on))
	r.do("faces/update", on)
	producer.Handle(nil, func(request *client.Request) {
		d := ndn.Data{Name: request.Name, Content: fmt.Append(nil, request.Frame.IncomingFace)}
		_ = request.ReplyFrame(ndn.Frame{Fragment: d.Append(nil), NoCache: true})
	})
	reply := must(r.ExpressFrame(t.Context(), ndn.Interest{Name: name("/unrouted"), Lifetime: time.Minute}, ndn.Frame{NextHopFace: producer.id}))
	if string(reply.Content) != fmt.Sprint(r.id) || reply.Frame.IncomingFace != producer.id || r.Report().Cache.Packets != 0 {
		t.Errorf("the producer saw face %s and the consumer face %d", reply.Content, reply.Frame.IncomingFace)
	}
}

func TestSubscribersMissNoEventOfABurst(t *testing.T) {
	r := newRig(t, 1, nil)
	stream := control.Name("faces/events")
	first := make(chan *client.Reply)
	go func() {
		first <- must(r.Express(t.Context(), ndn.Interest{Name: stream, CanBePrefix: true, MustBeFresh: true, Lifetime: time.Minute}))
	}()
	r.await(func() string {
		r.events.mu.Lock()
		defer r.events.mu.Unlock()
		return fmt.Sprint(r.events.awaited.IsZero())
	}, "false")
	var want []string
	for range 20 {
		app := r.attach()
		r.do("faces/destroy", parameters{FaceID: &app.id})
		want = append(want, fmt.Sprint(1, app.id), fmt.Sprint(2, app.id))
	}
	for reply := <-first; ; {
		// The stream may start with the rig's own faces.
		if event := must(control.ParseList[control.FaceEvent](reply.Content))[0]; event.ID > r.id {
			if got := fmt.Sprint(event.Kind, event.ID); got != want[0] {
				t.Fatalf("event %s is %s, want %s", reply.Name, got, want[0])
			}
			if want = want[1:]; len(want) == 0 {
				return
			}
		}
		sequence, _ := reply.Name.At(-1).Number()
		reply = must(r.Express(t.Context(), ndn.Interest{Name: stream.Append(ndn.SequenceNumber.Number(sequence + 1)), Lifetime: time.Minute}))
	}
}

func TestARestartedProducerGetsItsInterests(t *testing.T) {
	withOneAndFourWorkers(t, func(r *rig) {
		var producer *application
		for range 2 {
			if producer != nil {
				producer.Close()
				r.await(r.fib, "")
			}
			producer = r.attach()
			for i := range 100 {
				r.produce(producer, fmt.Sprintf("/p/%d", i))
			}
		}
		r.fetch("/p/42/x")
		r.await(func() string { return fmt.Sprint(r.rib.Len()) }, "100")
		if fib := r.fib(); strings.Count(fib, ">") != 100 || strings.Count(fib, fmt.Sprintf(">%d:", producer.id)) != 100 {
			r.Errorf("the FIB is %s", fib)
		}
	})
}

func TestSimultaneousCommandsAllApplyAndListInSeveralSegments(t *testing.T) {
	withOneAndFourWorkers(t, func(r *rig) {
		var commands sync.WaitGroup
		for i := range 500 {
			commands.Go(func() {
				r.expect(control.OK, "rib/register", parameters{Name: name(fmt.Sprintf("/some/prefix/%03d", i))})
			})
		}
		commands.Wait()
		first := must(r.Express(r.Context(), ndn.Interest{Name: control.Name("rib/list"), CanBePrefix: true, Lifetime: time.Minute}))
		if last, _ := first.FinalBlock.Number(); last < 2 {
			r.Errorf("the first segment is %s of %d", first.Name, last)
		}
		routes := must(r.Routes(r.Context()))
		if len(routes) != 500 || routes[499].Prefix.String() != "/some/prefix/499" {
			r.Errorf("listed %d routes", len(routes))
		}
		r.do("rib/unregister", parameters{Name: routes[0].Prefix})
		var snapshot bytes.Buffer
		must(r.Fetch(r.Context(), first.Name.Prefix(-1), &snapshot, client.FetchOptions{}))
		if len(must(control.ParseList[control.RIBEntry](snapshot.Bytes()))) != 500 {
			r.Error("the earlier snapshot has changed")
		}
	})
}

func TestRoutesAndAnnouncementsExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 1, nil)
		r.do("rib/register", parameters{Name: name("/brief"), Expiration: new(time.Minute)})
		r.do("rib/register", parameters{Name: name("/lasting"), Expiration: new(time.Duration(math.MaxInt64))})
		announcement := ndn.Data{Name: name("/announced/32=PA/v=1/seg=0"), ContentType: 5, Content: tlv.AppendNumber(nil, 109, 120_000)}
		i := ndn.Interest{Name: control.Name("rib/announce")}
		r.check(r.Key.SignInterest(&i, announcement.Append(nil), time.Now(), 1))
		if got := r.send(i); got != control.OK {
			t.Fatalf("announcing: status %d", got)
		}
		for _, want := range []string{"/brief>256:0 /lasting>256:0 /announced>256:2048", "/lasting>256:0 /announced>256:2048", "/lasting>256:0"} {
			if got := r.fib(); got != want {
				t.Errorf("the FIB is %s, want %s", got, want)
			}
			time.Sleep(61 * time.Second)
		}
	})
}

func TestSnapshotsAreBoundedInNumberSizeAndTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var s snapshots
		large := make([]byte, maxSnapshotBytes/2+1)
		read := s.add(300, name("/read"), large)
		for range 10 * maxSnapshots {
			s.add(301, name("/unread"), nil)
		}
		if s.find(read.name) == nil || len(s.list) > maxSnapshots {
			t.Fatalf("of %d snapshots, the other reader's is gone or there are too many", len(s.list))
		}
		var newest *snapshot
		for range 10 {
			newest = s.add(301, name("/large"), large)
		}
		if s.find(read.name) == nil || s.find(newest.name) == nil {
			t.Error("the other reader's snapshot or the newest is gone")
		}
		s.mu.Lock()
		if s.bytes != leastSnapshots*len(large) {
			t.Errorf("%d bytes are kept", s.bytes)
		}
		s.mu.Unlock()
		time.Sleep(2 * snapshotIdle)
		if s.find(newest.name) != nil {
			t.Error("an idle snapshot is kept")
		}
	})
}

func TestAnUnknownSnapshotIsNacked(t *testing.T) {
	r := newRig(t, 1, nil)
	_, err := r.Express(t.Context(), ndn.Interest{Name: control.Name("rib/list/v=1/seg=1"), Lifetime: time.Minute})
	if !errors.Is(err, client.NackError{Reason: ndn.NackNoRoute}) {
		t.Error(err)
	}
}

// FuzzService sends arbitrary arguments to every verb that neither opens nor closes a face. Each must be answered.
func FuzzService(f *testing.F) {
	paths := []string{
		"faces/update", "faces/query", "rib/register", "rib/unregister", "rib/announce", "fib/add-nexthop", "fib/remove-nexthop",
		"strategy-choice/set", "strategy-choice/unset", "cs/config", "cs/erase", "cs/policy", "cs/list",
	}
	for i := range paths {
		f.Add(uint8(i), parameters{Name: name("/a"), Strategy: control.Name("strategy/multicast"), Policy: new("lcd")}.Component().Value)
	}
	f.Fuzz(func(t *testing.T, verb uint8, argument []byte) {
		path, argument := paths[int(verb)%len(paths)], argument[:min(len(argument), maxRequest)]
		i := ndn.Interest{Name: control.Name(path).Append(ndn.Generic.Text(string(argument))), CanBePrefix: true, Lifetime: time.Minute}
		if path == "rib/announce" {
			i.SetParameters(tlv.Append(nil, tlv.ApplicationParameters, argument))
		}
		if _, err := newRig(t, 1, nil).Express(t.Context(), i); err != nil {
			t.Fatal(err)
		}
	})
}

// BenchmarkRegister adds routes one command at a time, to a table that grows with them.
func BenchmarkRegister(b *testing.B) {
	r := newRig(b, 1, nil)
	for i := 0; b.Loop(); i++ {
		r.check(r.Register(b.Context(), name(fmt.Sprintf("/site/%d/%d", i%300, i))))
	}
}
