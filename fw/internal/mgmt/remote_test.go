package mgmt

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// newNeighbour returns an application on another host, as it seems to the forwarder.
func (r *rig) newNeighbour() *client.Client {
	neighbour := client.New(must(net.Dial("udp4", strings.TrimPrefix(r.listenUDP(), "udp4://"))))
	r.Cleanup(neighbour.Close)
	return neighbour
}

func (r *rig) remotely(from *client.Client, key *sign.Key, verb, prefix string) control.Status {
	_, err := from.CommandAs(r.Context(), key, name("/localhop/nfd/rib/"+verb), parameters{Name: name(prefix)})
	return statusOf(err)
}

func (r *rig) reconfigure(change func(*config.Management)) {
	settings := config.Default().Management
	change(&settings)
	r.check(r.Configure(settings))
}

// certified returns a key of an identity and its certificate, which is self-signed if there is no issuer.
func (r *rig) certified(seed byte, identity string, issuer *sign.Key) (*sign.Key, []byte) {
	key, _ := r.newKey(seed)
	if key = key.Named(name(identity + "/KEY/1")); issuer == nil {
		issuer = key
	}
	return key, must(issuer.Certify(key.Public(), "x", sign.Validity{NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour)}))
}

func rulesUnder(anchor []byte) string {
	return `rule { id commands for interest checker { type customized sig-type ed25519 key-locator { type name regex ^<org><> } } }
		rule { id certificates for data checker { type hierarchical sig-type ed25519 } }
		trust-anchor { type base64 base64-string "` + base64.StdEncoding.EncodeToString(anchor) + `" }`
}

func serving(certificates ...[]byte) client.Handler {
	return func(request *client.Request) {
		for _, wire := range certificates {
			if must(sign.ParseCertificate(wire)).Name.HasPrefix(request.Name) {
				_ = request.Reply(wire)
				return
			}
		}
		_ = request.Nack(ndn.NackNoRoute)
	}
}

func TestANeighbourRegistersOnlyWithAListedKeyAndOnlyWhileThatIsOn(t *testing.T) {
	r := newRig(t, 2, nil)
	listed, file := r.newKey(1)
	stranger, _ := r.newKey(2)
	r.reconfigure(func(m *config.Management) { m.RemoteKeys = []string{file} })
	neighbour := r.newNeighbour()
	got := fmt.Sprint(r.remotely(neighbour, stranger, "register", "/no"), r.remotely(neighbour, nil, "register", "/no"),
		r.remotely(neighbour, listed, "register", "/a"), r.remotely(neighbour, listed, "register", "/b"), r.remotely(neighbour, listed, "unregister", "/b"),
		r.remotely(neighbour, listed, "register", "/localhost/nlsr"), r.remotely(neighbour, listed, "register", "/localhop/nfd/rib/register"))
	if got != "403 403 200 200 200 403 409" || r.Service.Report().CommandsUnauthorized != 2 {
		t.Errorf("got %s", got)
	}
	r.await(r.fib, "/a>257:0 /localhop/nfd/rib>2:0")
	if _, err := neighbour.CommandAs(t.Context(), listed, name("/localhop/nfd/faces/destroy"), parameters{FaceID: &r.id}); statusOf(err) != 0 {
		t.Errorf("another module answered: %v", err)
	}
	r.reconfigure(func(*config.Management) {})
	if status := r.remotely(neighbour, listed, "register", "/no"); status != 0 {
		t.Errorf("turned off, it answered %d", status)
	}
	r.await(r.fib, "/a>257:0")
}

func TestRulesFetchTheChainFromTheSenderAndAlongTheRoutes(t *testing.T) {
	r := newRig(t, 1, nil)
	root, anchor := r.certified(1, "/org", nil)
	site, siteCertificate := r.certified(2, "/org/site", root)
	alice, aliceCertificate := r.certified(3, "/org/site/alice", site)
	outsider, outsiderCertificate := r.certified(4, "/org/other", site)
	r.check(r.Serve(t.Context(), name("/org/site/KEY"), serving(siteCertificate)))
	r.reconfigure(func(m *config.Management) {
		m.RemoteRules, m.LocalRules, m.AnnouncementRules = rulesUnder(anchor), rulesUnder(anchor), rulesUnder(anchor)
	})
	neighbour := r.newNeighbour()
	neighbour.Handle(name("/"), serving(aliceCertificate, outsiderCertificate))
	if got := fmt.Sprint(r.remotely(neighbour, alice, "register", "/a"), r.remotely(neighbour, outsider, "register", "/b")); got != "200 403" {
		t.Errorf("inside and outside the hierarchy: %s", got)
	}

	r.expect(403, "rib/register", parameters{Name: name("/local")})
	r.expect(200, "cs/config", parameters{})
	r.Key = site
	r.expect(200, "rib/register", parameters{Name: name("/local")})
	for prefix, want := range map[string]control.Status{"/org/site/news": 200, "/org/news": 403} {
		announcement := ndn.Data{Name: name(prefix + "/32=PA/v=1/seg=0"), ContentType: 5, Content: tlv.AppendNumber(nil, 109, 120_000)}
		i := ndn.Interest{Name: control.Name("rib/announce")}
		r.check(site.SignInterest(&i, must(site.SignData(announcement)), time.Now(), 1))
		if got := r.send(i); got != want {
			t.Errorf("announcing %s got %d", prefix, got)
		}
	}
}

func TestNeighboursLeaveHalfOfTheRoutesToThisHost(t *testing.T) {
	r := newRig(t, 1, nil)
	r.reconfigure(func(m *config.Management) { m.RemoteRules, m.MaxRoutes = "trust-anchor { type any }", 4 })
	neighbour := r.newNeighbour()
	var got []control.Status
	for _, prefix := range []string{"/1", "/2", "/3", "/1"} {
		got = append(got, r.remotely(neighbour, nil, "register", prefix))
	}
	if fmt.Sprint(got) != "[200 200 503 200]" {
		t.Errorf("two, a third and a refresh got %v", got)
	}
	r.expect(200, "rib/register", parameters{Name: name("/local")})
	r.expect(503, "fib/add-nexthop", parameters{Name: name("/beyond")})
	r.expect(200, "fib/add-nexthop", parameters{Name: name("/1")})
}

func TestAClosedModuleObeysNobody(t *testing.T) {
	r := newRig(t, 1, nil)
	r.reconfigure(func(m *config.Management) { m.Closed = []string{"CS"} })
	r.expect(403, "cs/config", parameters{})
	r.expect(200, "rib/register", parameters{Name: name("/a")})
}

func TestPrefixesWithAKeyReachTheGatewayAndLeaveItAgain(t *testing.T) {
	host, gateway := newRig(t, 1, nil), newRig(t, 1, nil)
	_, public := gateway.newKey(1)
	gateway.reconfigure(func(m *config.Management) { m.RemoteKeys = []string{public} })
	private := filepath.Join(t.TempDir(), "key")
	der := must(x509.MarshalPKCS8PrivateKey(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, ed25519.SeedSize))))
	host.check(os.WriteFile(private, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), 0o600))
	host.reconfigure(func(m *config.Management) {
		m.Propagate.Refresh /= 500
		for _, prefix := range []string{"/alice/phone", "/alice", "/unused"} {
			m.Propagate.Keys = append(m.Propagate.Keys, config.PropagateKey{Prefix: name(prefix), File: private})
		}
	})
	producer := host.attach()
	host.produce(producer, "/alice/phone/photos")
	host.produce(host.application, "/keyless")
	host.listenUDP()
	host.check(host.SetRoutes([]config.Route{{Prefix: gatewayPrefix, URI: gateway.listenUDP()}}))
	gateway.await(gateway.fib, "/alice>257:15 /localhop/nfd/rib>2:0")
	gateway.fetch("/alice/phone/photos/1")

	gateway.do("rib/unregister", parameters{Name: name("/alice"), FaceID: new(uint64(257)), Origin: new(control.OriginClient)})
	gateway.await(gateway.fib, "/alice>257:15 /localhop/nfd/rib>2:0")
	producer.Close()
	gateway.await(gateway.fib, "/localhop/nfd/rib>2:0")
}
