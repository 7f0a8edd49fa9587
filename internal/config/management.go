package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
)

// Management sets who may command the daemon, and what becomes of their routes.
type Management struct {
	// Readvertise passes routes of origin client on to a routing daemon.
	Readvertise bool `toml:"readvertise"`
	MaxRoutes   int  `toml:"max_routes"`
	// Open lists the modules that need no signature even when there are keys.
	Open []string `toml:"open"`
	// Keys, unless there are none, are the only ones whose commands are obeyed.
	Keys []ManagementKey `toml:"key"`
	// Closed lists the modules that obey nobody.
	Closed []string `toml:"closed"`
	// RemoteKeys are files of those who may register prefixes from another host.
	RemoteKeys []string `toml:"remote_keys"`
	// These are validator rules as in nfd.conf: for rib commands from this host, for those from others, and for announcements.
	LocalRules        string `toml:"local_rules"`
	RemoteRules       string `toml:"remote_rules"`
	AnnouncementRules string `toml:"announcement_rules"`

	Propagate Propagate `toml:"propagate"`
}

// A ManagementKey lets the holder of a key give commands.
type ManagementKey struct {
	// File holds a public key in PEM or an NDN certificate.
	File string `toml:"file"`
	// Modules, if left out, are all.
	Modules []string `toml:"modules"`
}

func defaultManagement() Management {
	return Management{Readvertise: true, MaxRoutes: 1 << 20, Propagate: defaultPropagate()}
}

func managementModules() []string { return []string{"faces", "rib", "fib", "strategy-choice", "cs"} }

func (m *Management) check(c *checker) {
	c.between("management.max_routes", int64(m.MaxRoutes), 1, 1<<30)
	for _, module := range m.Open {
		oneOf(c, "management.open", module, managementModules()...)
	}
	if len(m.Open) > 0 && len(m.Keys) == 0 {
		c.check("management.open", errors.New("has no effect: every module is open until there is a [[management.key]]"))
	}
	for i, key := range m.Keys {
		_, err := key.read()
		c.check(fmt.Sprintf("management.key.%d.file", i), err)
		for _, module := range key.Modules {
			oneOf(c, fmt.Sprintf("management.key.%d.modules", i), module, managementModules()...)
		}
	}
	m.Propagate.check(c, m.access(c, nil).Remote != nil)
}

func (k ManagementKey) read() (sign.PublicKey, error) {
	if k.File == "" {
		return sign.PublicKey{}, errors.New("is missing; name a public key in PEM or a certificate")
	}
	return ReadPublicKey(k.File)
}

// ReadPublicKey reads a file that [sign.ParsePublicKey] understands.
func ReadPublicKey(path string) (sign.PublicKey, error) {
	text, err := textfile.ReadFile(path)
	if err != nil {
		return sign.PublicKey{}, err
	}
	key, err := sign.ParsePublicKey(text)
	if err != nil {
		return key, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}

// Keyrings reads the keys, and returns for each module that demands a signature those that may sign.
func (m *Management) Keyrings() (map[string]sign.Keyring, error) {
	rings := map[string]sign.Keyring{}
	for _, listed := range m.Keys {
		key, err := listed.read()
		if err != nil {
			return nil, err
		}
		for _, module := range managementModules() {
			ring := rings[module]
			if listed.Modules == nil || lists(listed.Modules, module) {
				ring = append(ring, key)
			}
			rings[module] = ring
		}
	}
	for _, module := range m.Open {
		delete(rings, strings.ToLower(module))
	}
	return rings, nil
}
