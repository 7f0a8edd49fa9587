package face

import (
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// silence makes the face of a peer look as if it had heard nothing for a while.
func (r *rig) silence(p *peer, while time.Duration) core.FaceID {
	id := r.faces(p.LocalAddr().Network() + "4://" + p.LocalAddr().String())[0].ID
	r.mu.Lock()
	defer r.mu.Unlock()
	r.Table.faces[id].hear(r.engine.Now() - while)
	r.nextRoom = 0
	return id
}

func TestAtTheLimitTheLongestSilentFaceMakesRoom(t *testing.T) {
	r := newRig(t, func(t *Table) {
		t.settings.MaxOnDemand, t.grace, t.settings.LocalTCP = 4, time.Hour, []string{}
	}).produce()
	check(t, r.ListenTCP("127.0.0.1:0"))
	peers := []*peer{dial(t, "tcp", r.address())}
	check(t, r.ListenUDP("127.0.0.1:0"))
	for range 3 {
		peers = append(peers, dial(t, "udp", r.address()))
	}
	for _, p := range peers {
		p.fetch(0)
	}
	dial(t, "udp", r.address()).ask(fresh(0))
	eventually(t, "a fifth is refused", func() bool { return r.drops(core.DropFaceLimit) == 1 })

	ids := []core.FaceID{r.silence(peers[0], 3*time.Hour), r.silence(peers[1], 2*time.Hour), r.silence(peers[2], routedGrace*time.Hour+time.Minute)}
	r.addHop("/producer", ids[2], 0)
	for i, id := range ids {
		dial(t, "udp", r.address()).fetch(0)
		if _, open := r.Get(id); open {
			t.Fatalf("face %d did not make room in its turn", i)
		}
	}
}

func TestALocalClientCanAlwaysConnect(t *testing.T) {
	r := newRig(t, func(t *Table) { t.settings.MaxOnDemand = 2 }).produce()
	check(t, r.ListenTCP("127.0.0.1:0"))
	var apps []*peer
	for range 2 + 2*maxSpares {
		apps = append(apps, dial(t, "tcp", r.address()))
		apps[len(apps)-1].fetch(0)
	}
	if n := len(r.faces("tcp")); n != 2+maxSpares {
		t.Errorf("there are %d faces", n)
	}
	apps[0].fetch(0)
	apps[2].awaitEnd()
}

func TestAClientThatLeftLosesItsFaceAtTheNextPacket(t *testing.T) {
	r := newRig(t)
	check(t, r.ListenUDP("127.0.0.1:0"))
	producer, id := r.app()
	r.addHop("/p", id, 0)
	leaver := dial(t, "udp", r.address())
	leaver.ask("/p/1")
	<-producer.frames
	left := r.faces("udp")[0].ID
	_ = leaver.Close()
	r.addHop("/q", left, 0)
	producer.ask("/q/1")
	r.await("the face closes", left, isClosed)
}
