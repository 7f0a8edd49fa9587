package face

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/netlab"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
)

func (r *rig) makeAllReliable() {
	for _, f := range r.List() {
		if f.URI != "internal://" {
			_, err := r.Update(f.ID, Options{Reliable: new(true), MTU: new(1400)})
			check(r.t, err)
		}
	}
}

func TestReliabilityRepairsLossesOnEveryKindOfDatagramFace(t *testing.T) {
	for _, uri := range []string{
		"udp4://10.0.1.2:6363", "udp6://[fd00:1::2]:6363", "udp4://224.0.23.170:56363", "udp6://[ff02::1234%v1]:56363",
		"ether://[02:00:00:00:01:02]", "ether://[01:00:5e:00:17:aa]",
	} {
		t.Run(uri, func(t *testing.T) {
			t.Parallel()
			hub, others := netlab.Star(t, 1)
			single := func(t *Table) { t.settings.NoOffload = true } // a train would be lost as one
			far, near := start(t, others[0], onDevices("v1"), single).produce(), start(t, hub, onDevices("v1"), single)
			near.route("/p", uri, Permanent, 0)
			app := near.consumer()
			app.reach(0)
			near.makeAllReliable()
			far.makeAllReliable()
			hub.DropFrames("v1", "numgen inc mod 11 == 0")
			others[0].DropFrames("v1", "numgen inc mod 13 == 0")
			for range 20 {
				app.fetch(4000)
			}
			far.engine.Control(func(r *core.Router, _ core.Time) {
				if r.Status().Repeated == 0 {
					t.Error("no frame was repeated")
				}
			})
		})
	}
}

func TestAReliableStreamRepeatsWhatIsNotAcknowledged(t *testing.T) {
	r, socket := newRig(t).produce(), filepath.Join(shortdir.New(t), "sock")
	check(t, errors.Join(r.ListenUnix(socket, Access{0o600, -1, -1}), r.ListenWebSocket("127.0.0.1:0", nil), r.ListenTCP("127.0.0.1:0")))
	peers := map[string]*peer{"Unix": dial(t, "unix", socket), "WebSocket": browse(t, r.Channels()[1], "", nil), "TCP": dial(t, "tcp", r.address())}
	for _, p := range peers {
		p.fetch(0)
	}
	r.makeAllReliable()
	for kind, p := range peers {
		first := p.fetch(8000)
		again, _ := p.data(patience)
		if !first.HasTxSequence || again.TxSequence <= first.TxSequence || again.Sequence != first.Sequence {
			t.Errorf("%s: frame %d came as transmission %d, and then frame %d as %d", kind, first.Sequence, first.TxSequence, again.Sequence, again.TxSequence)
		}
	}
}
