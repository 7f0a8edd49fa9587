package config

import (
	"errors"
	"fmt"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/keychain"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/trust"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Propagate sets which prefixes are registered with a gateway. With no keychain and no key, none is.
type Propagate struct {
	// Keychain is a directory of ndnsec, each of whose identities is such a prefix.
	Keychain string            `toml:"keychain"`
	Keys     []PropagateKey    `toml:"key"`
	Cost     uint32            `toml:"cost"`
	Refresh  tomlfile.Duration `toml:"refresh"`
}

// A PropagateKey signs for a prefix.
type PropagateKey struct {
	Prefix ndn.Name `toml:"prefix"`
	// File holds a private key in PEM.
	File string `toml:"file"`
	// Certificate names the key to a gateway that has rules.
	Certificate string `toml:"certificate,omitempty"`
}

func defaultPropagate() Propagate {
	return Propagate{Cost: 15, Refresh: tomlfile.Duration(25 * time.Second)}
}

// LoadIdentities reads the listed keys.
func LoadIdentities(p Propagate) ([]keychain.Identity, error) {
	var c checker
	identities := p.identities(&c)
	if c.fault != nil {
		return nil, c.fault
	}
	return identities, nil
}

func (p *Propagate) check(c *checker, takesRemote bool) {
	if p.Keychain == "" && len(p.Keys) == 0 {
		return
	}
	if p.identities(c); time.Duration(p.Refresh) < time.Second {
		c.check("management.propagate.refresh", errors.New(`must be at least "1s"`))
	}
	if takesRemote {
		c.check("management.propagate", errors.New("a forwarder cannot both take remote commands and send them, since they have the same name"))
	}
}

func (p *Propagate) identities(c *checker) (identities []keychain.Identity) {
	for i, listed := range p.Keys {
		key, err := listed.read()
		c.check(fmt.Sprintf("management.propagate.key.%d", i), err)
		identities = append(identities, keychain.Identity{Name: listed.Prefix, Key: key})
	}
	return identities
}

func (k PropagateKey) read() (*sign.Key, error) {
	if k.Prefix == nil || k.File == "" {
		return nil, errors.New("needs a prefix, and a file with the private key that signs for it")
	}
	text, err := textfile.ReadFile(k.File)
	if err != nil {
		return nil, err
	}
	key, err := sign.ParseKey(text)
	if err != nil || k.Certificate == "" {
		return key, err
	}
	certificate, err := trust.ReadCertificate(k.Certificate)
	if err == nil && certificate.Key.ID != key.Public().ID {
		err = fmt.Errorf("%s is the certificate of another key", k.Certificate)
	}
	return key.Named(certificate.Name), err
}
