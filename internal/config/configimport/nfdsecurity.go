package configimport

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/clientconf"
	"github.com/ndnd-cached/ndnd-cached/internal/input/infofile"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/trust"
)

// nfdSecurity carries over who may give commands. What the file grants to nobody stays closed.
func (c *converter) nfdSecurity(authorizations, rib *node) {
	management, privileges := &c.Config.Management, []string{"faces", "fib", "cs", "strategy-choice"}
	var open []string
	for _, grant := range authorizations.all("authorize") {
		modules := []string{}
		grant.taken = true
		if !grant.get("privileges").present() {
			c.reject(grant, errors.New("privileges is missing"), "")
		}
		for _, privilege := range grant.get("privileges").children {
			if modules = append(modules, privilege.key); !slices.Contains(privileges, privilege.key) {
				c.fail(privilege, suggest.Unknown("privilege", privilege.key, privileges))
			}
		}
		if certificate := grant.get("certfile"); c.text(certificate, "") == "any" {
			open = append(open, modules...)
		} else if certificate.value != "" {
			c.nfdKey(certificate, modules)
		} else {
			c.fail(grant, errors.New("certfile is missing"))
		}
	}
	management.LocalRules = c.nfdRules(rib.get("localhost_security"))
	slices.Sort(open)
	if len(management.Keys) > 0 {
		management.Open = slices.Compact(open)
		return
	}
	for _, module := range privileges {
		if !slices.Contains(open, module) {
			management.Closed = append(management.Closed, module)
		}
	}
}

// nfdKey keeps even a key that it cannot read: leaving it out could open management to all.
func (c *converter) nfdKey(certificate *node, modules []string) {
	path := c.file(certificate)
	if _, err := config.ReadPublicKey(path); err != nil {
		c.omit(certificate, "the daemon will not start until it can read this key: "+err.Error())
	}
	c.Config.Management.Keys = append(c.Config.Management.Keys, config.ManagementKey{File: path, Modules: modules})
}

// nfdRules returns a validator's section as text. An absent one refuses everything, as in NFD.
func (c *converter) nfdRules(section *node) string {
	section.taken = true
	source, dir := cmp.Or(section.source, &infofile.Node{}), filepath.Dir(c.path)
	rules, err := trust.Portable(source, dir)
	c.err = cmp.Or(c.err, err)
	return rules
}

func (c *converter) nfdRIB(rib *node) {
	management := &c.Config.Management
	management.Readvertise = c.flag(rib.get("readvertise_nlsr"), false)
	management.AnnouncementRules = c.nfdRules(rib.get("prefix_announcement_validation"))
	remote, propagate := rib.get("localhop_security"), rib.get("auto_prefix_propagate")
	switch {
	case remote.present() && propagate.present():
		c.fail(propagate, errors.New("cannot be used together with localhop_security"))
	case remote.present():
		management.RemoteRules = c.nfdRules(remote)
	case propagate.present():
		c.nfdPropagate(propagate)
	}
}

func (c *converter) nfdPropagate(section *node) {
	const most = 1<<31 - 1
	propagate := &c.Config.Management.Propagate
	propagate.Keychain = nfdKeychain()
	propagate.Cost = uint32(c.number(section.get("cost"), 15, 0, most))
	propagate.Refresh = tomlfile.Duration(time.Duration(c.number(section.get("refresh_interval"), 25, 1, most)) * time.Second)
	c.omitUnless(section.get("timeout"), "10000", "a command to the gateway waits 10 seconds")
	section.get("base_retry_wait").taken, section.get("max_retry_wait").taken = true, true // NFD ignores them too
}

// nfdKeychain returns where NFD would find its keys if it were started in our place, or "" if it would have none.
func nfdKeychain() string {
	scheme, dir, _ := strings.Cut(clientconf.Get("pib"), ":")
	if scheme == "pib-memory" {
		return ""
	}
	dir, _ = filepath.Abs(cmp.Or(dir, filepath.Join(os.Getenv("HOME"), ".ndn")))
	return dir
}
