package mgmt

import (
	"errors"
	"fmt"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The places in /localhost/nfd/MODULE/VERB/ARGUMENT.
const (
	moduleIndex = iota + 2
	verbIndex
	argumentIndex
)

// maxRequest leaves room in a packet for a reply that repeats the name, and most of it once more in its body.
const maxRequest = 4000

type verbName struct{ module, verb string }

// A verb answers the requests under one name.
type verb struct {
	serve client.Handler
	// blocks is set if it may wait for a peer or the disk, and so must not hold up other requests.
	blocks bool
	// reads is set if it changes nothing, and so is not worth serving once nobody waits for the answer.
	reads bool
}

func (v verb) blocking() verb { return verb{v.serve, true, v.reads} }

func (s *Service) listVerbs() map[verbName]verb {
	return map[verbName]verb{
		{"status", "general"}: s.dataset(s.general),
		{"status", "report"}:  s.dataset(s.report).blocking(),

		{"faces", "create"}:   s.command(s.createFace).blocking(),
		{"faces", "update"}:   s.command(s.updateFace),
		{"faces", "destroy"}:  s.command(s.destroyFace),
		{"faces", "list"}:     s.dataset(s.listFaces),
		{"faces", "query"}:    s.query(s.queryFaces),
		{"faces", "channels"}: s.dataset(s.listChannels),
		{"faces", "events"}:   {serve: s.events.subscribe},

		{"rib", "register"}:   s.command(s.register),
		{"rib", "unregister"}: s.command(s.unregister),
		{"rib", "announce"}:   s.signed(s.announce),
		{"rib", "list"}:       s.dataset(s.listRoutes),

		{"fib", "add-nexthop"}:    s.command(s.addNextHop),
		{"fib", "remove-nexthop"}: s.command(s.removeNextHop),
		{"fib", "list"}:           s.dataset(s.listFIB),

		{"strategy-choice", "set"}:   s.command(s.setStrategy),
		{"strategy-choice", "unset"}: s.command(s.unsetStrategy),
		{"strategy-choice", "list"}:  s.dataset(s.listStrategies),

		{"cs", "config"}: s.command(s.configureCache),
		{"cs", "erase"}:  s.command(s.eraseCache).blocking(),
		{"cs", "policy"}: s.command(s.setPolicy),
		{"cs", "info"}:   s.dataset(s.cacheInfo),
		{"cs", "list"}:   s.query(s.listCache).blocking(),
	}
}

// dispatch gets Interests from other hosts only under [remoteRIB], as the pipeline keeps them out of /localhost.
func (s *Service) dispatch(next arrival) {
	r := next.Request
	v, known := s.verbs[nameOfVerb(r)]
	switch {
	case !known:
		respond(r, nil, refuse(control.UnknownVerb, "no such command or dataset"))
	case nameOfVerb(r).module != "rib" && s.faces.Guest(sender(r)):
		respond(r, nil, refuse(control.Unauthorized, "a page of another site may only register prefixes"))
	case len(r.Name) > maxRequest:
		respond(r, nil, refuse(control.NameTooLong, "the request's name exceeds %d bytes", maxRequest))
	case v.reads && (time.Since(next.at) > max(r.Lifetime, time.Second) || !(routing{s}).HasFace(sender(r))):
		s.shed.Add(1)
	case v.blocks:
		s.inBackground(r, v.serve)
	default:
		v.serve(r)
	}
}

func nameOfVerb(r *client.Request) verbName {
	return verbName{string(r.Name.At(moduleIndex).Value), string(r.Name.At(verbIndex).Value)}
}

func sender(r *client.Request) core.FaceID { return core.FaceID(r.Frame.IncomingFace) }

// A command is a parsed request to change something.
type command struct {
	control.Parameters
	from core.FaceID
	// announcement is the one that a route comes of, or nil.
	announcement []byte
}

// face returns the face that the command names, which by default is its sender's.
func (c *command) face() core.FaceID {
	if id := control.Or(c.FaceID, 0); id != 0 {
		return core.FaceID(id)
	}
	return c.from
}

// command makes a verb of a function that takes ControlParameters.
func (s *Service) command(run func(*command) (*control.Parameters, error)) verb {
	return s.signed(func(r *client.Request) (*control.Parameters, error) {
		parameters, err := control.ParseParameters(r.Name.At(argumentIndex))
		if err != nil {
			return nil, refuse(control.BadRequest, "malformed parameters: %v", err)
		}
		return run(&command{Parameters: parameters, from: sender(r)})
	})
}

func refuse(status control.Status, format string, args ...any) error {
	return &control.Response{Status: status, Text: fmt.Sprintf(format, args...)}
}

// respond reports err with the status that [refuse] gave it, or as an internal failure.
func respond(r *client.Request, body *control.Parameters, err error) {
	const maxText = 400
	response := control.Response{Status: control.OK, Text: "OK"}
	if refusal, ok := errors.AsType[*control.Response](err); ok {
		response = *refusal
	} else if err != nil {
		response = control.Response{Status: control.Failed, Text: err.Error()}
	}
	response.Body, response.Text = body, response.Text[:min(len(response.Text), maxText)]
	reply(r, (&ndn.Data{Name: r.Name, Content: response.Encode(), Freshness: time.Second}).Append(nil))
}

// reply keeps the answer out of the cache, which the pipeline does by itself only under /localhost.
func reply(r *client.Request, wire []byte) {
	_ = r.ReplyFrame(ndn.Frame{Fragment: wire, NoCache: true})
}

// checkPrefix applies NFD's limit to a name that is to enter a table.
func checkPrefix(name ndn.Name) error {
	const maxComponents = 32
	switch {
	case name == nil:
		return refuse(control.BadRequest, "Name is missing")
	case name.Len() > maxComponents:
		return refuse(control.NameTooLong, "a prefix may have at most %d components", maxComponents)
	}
	return nil
}

// switches returns for each flag what the command sets it to, or nil if it leaves it alone.
func (c *command) switches() (func(control.Flags) *bool, error) {
	if (c.Flags == nil) != (c.Mask == nil) {
		return nil, refuse(control.BadRequest, "Flags and Mask must come together")
	}
	return func(flag control.Flags) *bool {
		if control.Or(c.Mask, 0)&flag == 0 {
			return nil
		}
		return new(*c.Flags&flag != 0)
	}, nil
}
