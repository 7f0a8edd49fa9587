package mgmt

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestMain(m *testing.M) {
	// The fuzzer waits for signals on a goroutine that never ends.
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("os/signal.NotifyContext.func1"))
}

// A rig is a forwarder with its service and one application.
type rig struct {
	testing.TB
	*Service
	*application
}

type application struct {
	*client.Client
	id uint64
}

func newRig(t testing.TB, workers int, disk Disk) *rig {
	settings := config.Default()
	e := engine.New(core.New(core.Config{Workers: workers, Seed: 1}, settings.Core()))
	t.Cleanup(e.Close)
	faces := face.NewTable(e, face.Settings{MaxOnDemand: 10, SendQueue: 4 << 20, IdleTimeout: time.Hour, UDPMTU: 8800}, zerolog.Nop())
	t.Cleanup(faces.Close)
	parts := Parts{Engine: e, Faces: faces, Disk: disk, Resolution: func() control.ResolutionStats { return control.ResolutionStats{} }}
	r := &rig{TB: t, Service: must(Start(parts, settings.Management, zerolog.Nop()))}
	t.Cleanup(r.Close)
	r.application = r.attach()
	return r
}

func withOneAndFourWorkers(t *testing.T, test func(*rig)) {
	for _, workers := range []int{1, 4} {
		t.Run(fmt.Sprint(workers, " workers"), func(t *testing.T) { test(newRig(t, workers, nil)) })
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (r *rig) check(err error) {
	if r.Helper(); err != nil {
		r.Fatal(err)
	}
}

func name(uri string) ndn.Name { return ndn.MustParseName(uri) }

func (r *rig) attach() *application {
	conn, id, err := r.faces.Pipe(0, false)
	r.check(err)
	app := client.New(conn)
	r.Cleanup(app.Close)
	return &application{app, uint64(id)}
}

// listenUDP returns the URI of a new listener on loopback.
func (r *rig) listenUDP() string {
	r.check(r.faces.ListenUDP("127.0.0.1:0"))
	channels := r.faces.Channels()
	return channels[len(channels)-1]
}

func (r *rig) do(path string, p control.Parameters) control.Parameters {
	r.Helper()
	body, err := r.Command(r.Context(), path, p)
	r.check(err)
	return body
}

func statusOf(err error) control.Status {
	if response, ok := errors.AsType[*control.Response](err); ok {
		return response.Status
	} else if err != nil {
		return 0
	}
	return control.OK
}

func (r *rig) expect(want control.Status, path string, p control.Parameters) control.Parameters {
	r.Helper()
	body, err := r.Command(r.Context(), path, p)
	if statusOf(err) != want {
		r.Errorf("%s %.60x: %v, want status %d", path, p.Component().Value, err, want)
	}
	return body
}

// send returns the status of a command that the test has made itself.
func (r *rig) send(i ndn.Interest) control.Status {
	i.Lifetime = time.Minute
	return must(control.ParseResponse(must(r.Express(r.Context(), i)).Content)).Status
}

// fib lists the next hops as PREFIX>FACE:COST, without the service's own.
func (r *rig) fib() string {
	var hops []string
	for _, entry := range must(control.ParseList[control.FIBEntry](must(r.Dataset(r.Context(), "fib/list")))) {
		for _, hop := range entry.NextHops {
			if hop.FaceID != uint64(face.InternalID) {
				hops = append(hops, fmt.Sprintf("%s>%d:%d", entry.Prefix, hop.FaceID, hop.Cost))
			}
		}
	}
	return strings.Join(hops, " ")
}

// await waits for got to return what the format says.
func (r *rig) await(got func() string, format string, args ...any) {
	r.Helper()
	want := fmt.Sprintf(format, args...)
	for deadline := time.Now().Add(time.Minute); got() != want; time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("got %q, want %q", got(), want)
		}
	}
}

// produce answers every Interest under a prefix.
func (r *rig) produce(app *application, prefix string) {
	r.check(app.Serve(r.Context(), name(prefix), func(request *client.Request) {
		_ = request.Reply((&ndn.Data{Name: request.Name, Freshness: time.Hour}).Append(nil))
	}))
}

func (r *rig) fetch(uri string) {
	r.Helper()
	_, err := r.Express(r.Context(), ndn.Interest{Name: name(uri), Lifetime: time.Minute})
	r.check(err)
}
