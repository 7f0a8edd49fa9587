package config

import (
	"errors"
	"net/netip"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Faces tunes the faces.
type Faces struct {
	UDPMTU            int               `toml:"udp_mtu"`
	UDPOffload        bool              `toml:"udp_offload"`
	IdleTimeout       tomlfile.Duration `toml:"idle_timeout"`
	CongestionMarking bool              `toml:"congestion_marking"`
	Reliability       bool              `toml:"reliability"`
	// TrustTags lists the subnets whose tags are believed. If it is left out, all are.
	TrustTags []netip.Prefix `toml:"trust_tags"`
}

func defaultFaces() Faces {
	return Faces{
		UDPMTU: ndn.MaxPacketSize, UDPOffload: true, IdleTimeout: tomlfile.Duration(10 * time.Minute), CongestionMarking: true,
	}
}

func (f *Faces) check(c *checker) {
	c.between("faces.udp_mtu", int64(f.UDPMTU), 64, ndn.MaxPacketSize)
	if f.IdleTimeout <= 0 {
		c.check("faces.idle_timeout", errors.New(`must be more than 0, like "10m"`))
	}
}
