//go:build linux

package interop

import (
	"context"
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// startNFD runs a program that takes nfd.conf, with more settings in the section rib.
func (h *host) startNFD(program, rib string) *host {
	h.startStock(program+" --config", strings.Replace(nfdSettings, "rib {\n", "rib {\n"+rib+"\n", 1))
	eventually(h.t, "the RIB is up", func() bool {
		ctx, cancel := context.WithTimeout(h.t.Context(), time.Second) // until then NFD does not answer
		defer cancel()
		_, err := h.app.Command(ctx, "rib/unregister", control.Parameters{Name: ndn.MustParseName("/none")})
		return err == nil
	})
	return h
}

const gatewayRules = `
localhop_security {
  rule {
    id commands
    for interest
    filter {
      type name
      name /localhop/nfd/rib
      relation is-prefix-of
    }
    checker {
      type customized
      sig-type ecdsa-sha256
      key-locator {
        type name
        regex ^<example><>*<KEY><>{1,3}$
      }
    }
  }
  rule {
    id certificates
    for data
    checker {
      type hierarchical
      sig-type ecdsa-sha256
    }
  }
  trust-anchor {
    type file
    file-name ANCHOR
  }
}`

// enrol gives a host an identity that an authority certifies, and returns the certificate.
func (h *host) enrol(identity string, authority *host) []byte {
	request := h.write("request", []byte(h.run("ndnsec key-gen "+identity)))
	text := authority.run("ndnsec cert-gen " + request)
	h.run("ndnsec cert-install " + h.write("certificate", []byte(text)))
	wire, err := base64.StdEncoding.DecodeString(text)
	must(h.t, err)
	return wire
}

func TestAPrefixIsPropagatedOnlyUnderTheGatewaysRules(t *testing.T) {
	for name, programs := range map[string][2]string{"to NFD": {oursAsNFD, "nfd"}, "from NFD": {"nfd", oursAsNFD}, "without NFD": {oursAsNFD, oursAsNFD}} {
		t.Run(name, func(t *testing.T) {
			if need(t, "ndnsec"); programs[0] != programs[1] {
				need(t, "nfd")
			}
			propagate(t, programs[0], programs[1])
		})
	}
}

func propagate(t *testing.T, hostProgram, gatewayProgram string) {
	authority, impostor := newHost(t), newHost(t)
	anchor := authority.write("anchor", []byte(authority.run("ndnsec key-gen /example")))
	impostor.run("ndnsec key-gen /example/carol")
	gateway := newHost(t).startNFD(gatewayProgram, strings.Replace(gatewayRules, "ANCHOR", anchor, 1))
	h := newHost(t) // NFD knows only the identities that are there when it starts
	certificate := h.enrol("/example/alice", authority)
	unsound := h.enrol("/example/bob", impostor) // which may not sign for bob
	h.enrol("/elsewhere", authority)             // which may not give commands
	h.startNFD(hostProgram, "auto_prefix_propagate {\n}")
	// The route to the certificates lies under no identity, and so is not propagated.
	h.app.Handle(ndn.MustParseName("/example/alice/KEY"), func(r *client.Request) { _ = r.Reply(certificate) })
	h.app.Handle(ndn.MustParseName("/example/bob/KEY"), func(r *client.Request) { _ = r.Reply(unsound) })
	must(t, h.app.Register(t.Context(), ndn.MustParseName("/example")))
	h.route("/localhop/nfd", gateway)
	for _, prefix := range []string{"/example/bob/file", "/elsewhere/file"} {
		must(t, h.app.Register(t.Context(), ndn.MustParseName(prefix)))
	}

	content := randomBytes(100_000)
	stop := h.serve("/example/alice/file", ours+" put /example/alice/file", content)
	eventually(t, "the gateway has the route", func() bool { return len(gateway.routes("/example/alice")) > 0 })
	if route := gateway.routes("/example/alice")[0]; route.Origin != control.OriginClient {
		t.Errorf("the route is %+v", route)
	}
	gateway.fetch(ours+" get /example/alice/file", content)
	if gatewayProgram == oursAsNFD {
		eventually(t, "the others are refused", func() bool { return gateway.report().CommandsUnauthorized >= 2 })
	}
	if hostProgram == oursAsNFD { // NFD aborts as it makes the command, which must not have a Cost
		stop()
		eventually(t, "the route is withdrawn", func() bool { return len(gateway.routes("/example/alice")) == 0 })
	}
	if routes := append(gateway.routes("/example/bob"), gateway.routes("/elsewhere")...); len(routes) > 0 {
		t.Errorf("the gateway took %+v", routes)
	}
}

func TestNFDObeysCommandsThatComeFasterThanItsClockTicks(t *testing.T) {
	need(t, "nfd")
	h := newHost(t).startNFD("nfd", "")
	for range 200 {
		must(t, h.app.Register(t.Context(), ndn.MustParseName("/p")))
	}
}
