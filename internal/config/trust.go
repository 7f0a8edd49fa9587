package config

import (
	"errors"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/infofile"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/trust"
)

// Signers are those whose commands a module obeys: the holders of the keys, and whoever passes the rules.
type Signers struct {
	Keys sign.Keyring
	// Rules may be nil.
	Rules *trust.Validator
}

// Access is who may do what, with the keys and anchors read from their files.
type Access struct {
	// Local has the modules that demand a signature, and Remote those that a neighbour may command.
	Local, Remote map[string]Signers
	// Announcements is nil if there are no rules for them.
	Announcements *trust.Validator
}

// LoadAccess reads the files that the settings name.
func LoadAccess(m Management) (Access, error) {
	var c checker
	rings, err := m.Keyrings()
	c.check("management.key", err)
	access := m.access(&c, rings)
	if c.fault != nil {
		return Access{}, c.fault
	}
	return access, nil
}

func (m *Management) access(c *checker, rings map[string]sign.Keyring) Access {
	a := Access{Local: map[string]Signers{}, Announcements: validator(c, "management.announcement_rules", m.AnnouncementRules)}
	for module, ring := range rings {
		a.Local[module] = Signers{Keys: ring}
	}
	if rules := validator(c, "management.local_rules", m.LocalRules); rules != nil {
		a.Local["rib"] = Signers{rings["rib"], rules}
		if lists(m.Open, "rib") {
			c.check("management.local_rules", errors.New("have no effect while rib is in management.open"))
		}
	}
	for _, module := range m.Closed {
		oneOf(c, "management.closed", module, managementModules()...)
		a.Local[strings.ToLower(module)] = Signers{}
	}
	remote := Signers{Rules: validator(c, "management.remote_rules", m.RemoteRules)}
	for _, path := range m.RemoteKeys {
		key, err := ReadPublicKey(path)
		c.check("management.remote_keys", err)
		remote.Keys = append(remote.Keys, key)
	}
	if remote.Rules != nil || remote.Keys != nil {
		a.Remote = map[string]Signers{"rib": remote}
	}
	return a
}

func lists(modules []string, module string) bool {
	return slices.ContainsFunc(modules, func(s string) bool { return strings.EqualFold(s, module) })
}

func validator(c *checker, key, rules string) (v *trust.Validator) {
	if rules == "" {
		return nil
	}
	root, err := infofile.Parse("rules", "", []byte(rules))
	if err == nil {
		v, err = trust.New(root, "")
	}
	c.check(key, err)
	return v
}

// anchorRules leaves faulty rules as they are, for the check to report.
func anchorRules(dir string, rules *string) {
	if root, err := infofile.Parse("", dir, []byte(*rules)); err == nil && *rules != "" {
		if portable, err := trust.Portable(root, dir); err == nil {
			*rules = portable
		}
	}
}
