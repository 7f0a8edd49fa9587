package configimport

import (
	"path/filepath"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

const noRemoteCommands = "commands are not taken from other hosts"

// nfdSecurity carries over who may give commands, and reports wherever the result allows more or less.
func (c *converter) nfdSecurity(authorizations, rib *node) {
	privileges := []string{"faces", "fib", "cs", "strategy-choice"}
	var open []string
	for _, grant := range authorizations.all("authorize") {
		modules := []string{}
		for _, privilege := range grant.get("privileges").children {
			if modules = append(modules, privilege.key); !slices.Contains(privileges, privilege.key) {
				c.fail(privilege, suggest.Unknown("privilege", privilege.key, privileges))
			}
		}
		if certificate := grant.get("certfile"); c.text(certificate, "") == "any" {
			open = append(open, modules...)
		} else {
			c.nfdKey(certificate, modules)
		}
	}
	if c.nfdRegistrants(rib.get("localhost_security")) {
		open = append(open, "rib")
	}
	slices.Sort(open)
	open = slices.Compact(open)

	if management := &c.Config.Management; len(management.Keys) > 0 {
		management.Open = open
	} else if len(open) <= len(privileges) { // rib is one more
		c.Omissions = append(c.Omissions, Omission{authorizations.line, authorizations.path,
			"NFD refused some commands, but every local program may give them all until there is a [[management.key]]"})
	}
}

// nfdRegistrants reports whether anyone may register prefixes, and otherwise takes over the trust anchors.
func (c *converter) nfdRegistrants(validator *node) (anyone bool) {
	validator.taken = true
	for _, anchor := range validator.all("trust-anchor") {
		switch anchor.get("type").value {
		case "any":
			return true
		case "file":
			c.nfdKey(anchor.get("file-name"), []string{"rib"})
		}
	}
	c.omitIfPresent(validator, "there are no validator rules or certificate chains; list each key that may register in [[management.key]]")
	return false
}

// nfdKey keeps even a key that it cannot read: leaving it out could open management to all.
func (c *converter) nfdKey(certificate *node, modules []string) {
	path := c.text(certificate, "")
	if !filepath.IsAbs(path) {
		path, _ = filepath.Abs(filepath.Join(filepath.Dir(c.path), path))
	}
	if _, err := config.ReadPublicKey(path); err != nil {
		c.omit(certificate, "the daemon will not start until it can read this key: "+err.Error())
	}
	c.Config.Management.Keys = append(c.Config.Management.Keys, config.ManagementKey{File: path, Modules: modules})
}

func (c *converter) nfdRIB(rib *node) {
	c.Config.Management.Readvertise = c.flag(rib.get("readvertise_nlsr"), false)
	c.omitIfPresent(rib.get("localhop_security"), noRemoteCommands)
	c.omitIfPresent(rib.get("auto_prefix_propagate"), "prefixes are not propagated to a gateway; give the gateway a route")
	validator := rib.get("prefix_announcement_validation")
	if validator.taken = true; validator.present() && validator.words() != "trust-anchor type any" {
		c.omit(validator, "a prefix announcement is trusted as far as the command that carries it")
	}
}
