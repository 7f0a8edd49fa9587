package web

import (
	"encoding/json"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// A router is a served forwarder whose consumer and producer the test plays, without sockets.
type router struct {
	*Server
	Source
	t        testing.TB
	down, up core.Face
	missed   flag
	nonce    uint32
}

// A flag is a port that notes that it was used.
type flag bool

func (f *flag) Send(int, []byte, []byte) { *f = true }

func newRouter(t testing.TB, placement string, capacity, workers int) *router {
	choice, err := policy.Choose(placement, "")
	if err != nil {
		t.Fatal(err)
	}
	settings := core.DefaultSettings(choice)
	settings.Capacity = capacity
	r := &router{t: t}
	r.Disks = func() []disk.Stats {
		return []disk.Stats{{Dir: "/ssd", State: disk.Degraded, Problem: "<b>no space</b>", Size: 2e9, Used: 1e9, Evicted: 4}}
	}
	r.Resolution = func() control.ResolutionStats {
		name := ndn.MustParseName("/campus/nrs")
		return control.ResolutionStats{
			Agent:     &control.AgentStats{Queries: 6, Levels: []control.LevelStats{{Resolver: name, RoundTripMs: 20}}},
			Resolvers: []control.NodeStats{{Name: name, Forged: 2}},
		}
	}
	r.Engine = engine.New(core.New(core.Config{Workers: workers, Seed: 1}, settings))
	r.Faces = face.NewTable(r.Engine, face.Settings{MaxOnDemand: 1 << 20, IdleTimeout: time.Hour, UDPMTU: 8800}, zerolog.Nop())
	r.down.ID, r.down.Port, r.up.ID, r.up.Port = 2, new(flag), 3, &r.missed
	r.Engine.Control(func(router *core.Router, now core.Time) {
		router.AddFace(&r.down)
		router.AddFace(&r.up)
		router.AddNextHop(now, ndn.MustParseName("/video"), core.NextHop{Face: &r.up, Cost: 7})
	})
	t.Cleanup(r.Engine.Close)
	t.Cleanup(r.Faces.Close)
	r.Server = r.listen("0")
	return r
}

func (r *router) listen(address string) *Server {
	server, err := Listen(address, r.Source, zerolog.Nop())
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(server.Close)
	return server
}

// fetch asks for a name and, on a miss, answers with Data that carries the given tags.
func (r *router) fetch(uri string, with *tags.Set) {
	r.nonce++
	interest := ndn.Interest{Name: ndn.MustParseName(uri), Nonce: r.nonce, HasNonce: true}
	answer := ndn.Frame{Fragment: (&ndn.Data{Name: interest.Name, Freshness: time.Hour, Content: []byte("content")}).Append(nil)}
	if with != nil {
		answer.Tags = with.AppendData(nil)
	}
	r.Engine.Control(func(router *core.Router, now core.Time) {
		r.missed = false
		if router.Workers()[0].Receive(now, &r.down, interest.Append(nil)); r.missed {
			router.Workers()[0].Receive(now, &r.up, answer.Append(nil))
		}
	})
}

// request sends the Host header given, or the server's own address for "".
func request(t testing.TB, method, url, host string) (status int, header http.Header, body string) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	req.Host, req.Close = host, true
	response, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, response.Header, string(text)
}

func (r *router) get(path string) string {
	r.t.Helper()
	status, _, body := request(r.t, "GET", r.URL()+path, "")
	if status != http.StatusOK {
		r.t.Fatalf("/%s: %d %s", path, status, body)
	}
	return body
}

// view makes the ranking take a step, and returns what the page is then sent.
func (r *router) view() (view liveView) {
	r.t.Helper()
	r.ranking.mu.Lock()
	r.ranking.stepped = time.Time{}
	r.ranking.mu.Unlock()
	if err := json.Unmarshal([]byte(r.get("live.json")), &view); err != nil {
		r.t.Fatal(err)
	}
	return view
}
