package mgmt

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// newKey returns a key and the file of its public half.
func (r *rig) newKey(seed byte) (*sign.Key, string) {
	private := ed25519.NewKeyFromSeed(bytes.Repeat([]byte{seed}, ed25519.SeedSize))
	path := filepath.Join(r.TempDir(), "key.pub")
	r.check(os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: must(x509.MarshalPKIXPublicKey(private.Public()))}), 0o600))
	return must(sign.NewKey(private)), path
}

func TestKeysCommandOnlyTheirModules(t *testing.T) {
	r := newRig(t, 1, nil)
	admin, adminFile := r.newKey(1)
	cacher, cacherFile := r.newKey(2)
	stranger, _ := r.newKey(3)
	r.check(r.Configure(config.Management{
		MaxRoutes: 10, Open: []string{"RIB"}, Keys: []config.ManagementKey{{File: adminFile}, {File: cacherFile, Modules: []string{"cs"}}},
	}))
	if r.Configure(config.Management{Keys: []config.ManagementKey{{File: adminFile + ".absent"}}}) == nil {
		t.Error("a missing key file was accepted")
	}
	for key, want := range map[*sign.Key][3]control.Status{
		admin: {200, 200, 200}, cacher: {200, 403, 200}, stranger: {403, 403, 200}, nil: {403, 403, 200},
	} {
		r.Key = key
		for i, path := range []string{"cs/erase", "fib/remove-nexthop", "rib/register"} {
			r.expect(want[i], path, parameters{Name: name("/a")})
		}
		r.await(r.fib, "/a>256:0")
		r.do("rib/unregister", parameters{Name: name("/a")})
	}
}

func TestASignedCommandWorksOnceAndOnlyInItsTime(t *testing.T) {
	r := newRig(t, 1, nil)
	key, file := r.newKey(1)
	settings := config.Management{MaxRoutes: 10, Keys: []config.ManagementKey{{File: file}}}
	r.check(r.Configure(settings))
	unsigned := ndn.Interest{Name: control.Name("cs/config").Append(parameters{}.Component())}
	signed := func(at time.Time, nonce uint64) ndn.Interest {
		i := unsigned
		r.check(key.SignInterest(&i, nil, at, nonce))
		return i
	}
	now := time.Now()
	got := fmt.Sprint(r.send(signed(now, 1)), r.send(signed(now, 2)), r.send(signed(now, 1)), r.send(signed(now.Add(-time.Hour), 3)), r.send(unsigned))
	if got != "200 200 403 403 403" {
		t.Errorf("fresh, simultaneous, replayed, old and unsigned got %s", got)
	}
	if r.check(r.Configure(settings)); r.send(signed(now, 1)) != control.Unauthorized {
		t.Error("a reload let a command be replayed")
	}
}

func TestANonLocalFaceCannotManage(t *testing.T) {
	r := newRig(t, 1, nil)
	peer := must(net.Dial("udp4", strings.TrimPrefix(r.listenUDP(), "udp4://")))
	defer peer.Close()
	for _, prefix := range []string{"/localhost/nfd", "/localhop/nfd"} {
		i := ndn.Interest{Name: name(prefix + "/rib/register").Append(parameters{Name: name("/a")}.Component())}
		must(peer.Write(i.Append(nil)))
	}
	r.await(func() string {
		drops := r.Service.Report().Drops
		return fmt.Sprint(drops["scope"], drops["no_route"])
	}, "1 1")
	r.await(r.fib, "")
}
