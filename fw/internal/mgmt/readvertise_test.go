package mgmt

import (
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// startRoutingDaemon returns a stand-in that ignores its first commands, and a view of the costs that it knows.
func (r *rig) startRoutingDaemon(ignored int) (*application, func() string) {
	app, known := r.attach(), map[string]uint64{}
	var mu sync.Mutex
	r.check(app.Serve(r.Context(), name("/localhost/nlsr"), func(request *client.Request) {
		mu.Lock()
		defer mu.Unlock()
		if ignored--; ignored >= 0 {
			return
		}
		if p := must(control.ParseParameters(request.Name.At(argumentIndex))); request.Name.At(verbIndex).String() == "register" {
			known[p.Name.String()] = *p.Cost
		} else {
			delete(known, p.Name.String())
		}
		respond(request, nil, nil)
	}))
	return app, func() string {
		mu.Lock()
		defer mu.Unlock()
		return fmt.Sprint(known)
	}
}

func TestClientRoutesReachTheRoutingDaemonWheneverItStarts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 1, nil)
		expose := func(app *application, prefix string, cost uint64) {
			must(app.Command(t.Context(), "rib/register", parameters{Name: name(prefix), Origin: new(control.OriginClient), Cost: &cost}))
		}
		other := r.attach()
		expose(r.application, "/early", 5)
		expose(r.application, "/localhost/private", 0)
		r.do("rib/register", parameters{Name: name("/app")})
		daemon, known := r.startRoutingDaemon(2)
		r.await(known, "map[/early:5]")

		expose(other, "/early", 2)
		expose(other, "/late", 0)
		r.await(known, "map[/early:2 /late:0]")
		other.Close()
		r.await(known, "map[/early:5]")

		synctest.Wait()
		daemon.Close()
		r.check(r.Configure(config.Management{MaxRoutes: 10}))
		synctest.Wait()
		_, known = r.startRoutingDaemon(0)
		time.Sleep(time.Minute)
		r.await(known, "map[]")
		r.check(r.Configure(config.Management{MaxRoutes: 10, Readvertise: true}))
		r.await(known, "map[/early:5]")
	})
}
