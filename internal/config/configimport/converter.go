package configimport

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/infofile"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A converter gathers a result. Its readers take a node, and keep the first error.
type converter struct {
	Result
	path string
	err  error
	// strict makes an error of what NFD would not start with.
	strict bool
}

func (c *converter) fail(n *node, err error) {
	if err != nil && c.err == nil {
		path := c.path
		if n.source != nil {
			path = n.source.File
		}
		c.err = textfile.ErrorAt(path, n.line, fmt.Errorf("%s: %w", n.path, err))
	}
}

func (c *converter) omit(n *node, advice string) {
	n.taken = true
	c.Omissions = append(c.Omissions, Omission{n.line, n.path, advice})
}

// reject reports a setting that NFD would not start with either.
func (c *converter) reject(n *node, err error, consequence string) {
	if c.omit(n, err.Error()+consequence); c.strict {
		c.fail(n, err)
	}
}

// omitUnless reports a setting, unless it is absent or has the value that describes this forwarder too.
func (c *converter) omitUnless(n *node, same, advice string) {
	if !strings.EqualFold(c.text(n, same), same) {
		c.omit(n, advice)
	}
}

// omitIfPresent reports a setting or a section that has no counterpart.
func (c *converter) omitIfPresent(n *node, advice string) {
	if n.present() {
		c.omit(n, advice)
	}
}

// omitRest reports every setting that no converter took.
func (c *converter) omitRest(n *node) {
	for _, child := range n.children {
		switch {
		case child.taken:
		case c.strict && !slices.Contains(n.known, child.key) && !nfdSkipsUnknown(n):
			c.fail(child, suggest.Unknown("setting", child.key, n.known))
		case slices.Contains(n.known, child.key) && (n.get(child.key) != child || n.first(child.key).taken):
			c.omit(child, "another one of this name is used")
		case child.value != "":
			c.omit(child, "there is no such setting")
		default:
			c.omitRest(child)
		}
	}
}

// text returns a node's value, or fallback if it has none.
func (c *converter) text(n *node, fallback string) string {
	if n.taken = true; len(n.children) > 0 {
		c.fail(n, errors.New("want one value, not a list or a section"))
	}
	return cmp.Or(n.value, fallback)
}

func (c *converter) flag(n *node, fallback bool) bool {
	switch strings.ToLower(c.text(n, strconv.FormatBool(fallback))) {
	case "yes", "true":
		return true
	case "no", "false":
	default:
		c.fail(n, fmt.Errorf("%q is not yes, no, true or false", n.value))
	}
	return false
}

func (c *converter) number(n *node, fallback, least, most int) int {
	v, err := strconv.Atoi(c.text(n, strconv.Itoa(fallback)))
	if err != nil || v < least || v > most {
		c.fail(n, fmt.Errorf("%q is not a whole number from %d to %d", n.value, least, most))
	}
	return v
}

// choice returns our word for the other forwarder's. pairs alternate theirs and ours, with the default first.
func (c *converter) choice(n *node, pairs ...string) string {
	var theirs []string
	for i := 0; i < len(pairs); i += 2 {
		if theirs = append(theirs, pairs[i]); strings.EqualFold(c.text(n, pairs[0]), pairs[i]) {
			return pairs[i+1]
		}
	}
	c.fail(n, suggest.Unknown("value", n.value, theirs))
	return ""
}

func (c *converter) name(n *node, uri string) ndn.Name {
	n.taken = true
	name, err := ndn.ParseName(uri)
	c.fail(n, err)
	return name
}

// file returns an absolute path, or "". A relative one starts beside the file that is converted.
func (c *converter) file(n *node) string {
	if c.text(n, "") == "" {
		return ""
	}
	return (&infofile.Node{Value: n.value}).Path(filepath.Dir(c.path))
}

func (c *converter) port(n *node, fallback int) uint16 {
	return uint16(c.number(n, fallback, 0, 65535))
}

func hostPort(host string, port uint16) string {
	return net.JoinHostPort(host, strconv.Itoa(int(port)))
}

func (c *converter) group(address *node, fallback string, port uint16) netip.AddrPort {
	ip, err := netip.ParseAddr(c.text(address, fallback))
	if err != nil || !ip.IsMulticast() {
		c.fail(address, fmt.Errorf("%q is not a multicast address", address.value))
	}
	return netip.AddrPortFrom(ip, port)
}

// idleTimeout reads seconds. Both forwarders default to ten minutes, and NFD takes 0 for never.
func (c *converter) idleTimeout(n *node) tomlfile.Duration {
	const never = math.MaxInt32
	return tomlfile.Duration(time.Duration(cmp.Or(min(c.number(n, 600, 0, math.MaxInt), never), never)) * time.Second)
}

func (c *converter) logLevel(n *node) {
	c.Config.Log.Level = c.choice(n, "INFO", "info", "DEBUG", "debug", "TRACE", "debug", "ALL", "debug",
		"WARN", "warn", "ERROR", "error", "FATAL", "error", "NONE", "error")
}
