//go:build !linux

package face

import (
	"net/netip"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
)

// express only remembers that there is no AF_XDP here.
type express struct{ warned bool }

func (t *Table) followXDP() {
	if len(t.links.XDP) > 0 && !t.xdp.warned {
		t.xdp.warned = true
		t.log.Warn().Msg("AF_XDP needs Linux; using sockets")
	}
}

func (*Table) detachXDP(int) {}
func (*Table) retryXDP()     {}
func (*Table) claimXDP()     {}

func (*Table) bypassUDP(s socket, _, _ netip.AddrPort) socket     { return s }
func (*Table) bypassEthernet(s socket, _ int, _ dgram.MAC) socket { return s }
