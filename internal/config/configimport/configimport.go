// Package configimport converts the configuration files of NFD and ndnd.
//
// Both formats are read into one kind of tree. A converter takes the nodes that
// it understands, and whatever remains is reported, so nothing is lost in silence.
package configimport

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// A Result is a converted file.
type Result struct {
	// Config has passed its checks, except that its key files need not be on this host.
	Config config.Daemon
	// Omissions are in the order of the file.
	Omissions []Omission
	// User and Group are the account that an nfd.conf has the daemon run under. Only [NFD] sets them.
	User, Group string
}

// An Omission is a setting that was not carried over.
type Omission struct {
	// Line is 0 for a default of the other forwarder that the file does not state.
	Line        int
	Key, Advice string
}

func (o Omission) String() string {
	if o.Line == 0 {
		return fmt.Sprintf("by default, %s: %s", o.Key, o.Advice)
	}
	return fmt.Sprintf("line %d, %s: %s", o.Line, o.Key, o.Advice)
}

// yamlStart matches a text whose first line that is no comment is a YAML key, marker or brace.
var yamlStart = regexp.MustCompile(`\A(\s*#.*\n)*\s*(---|%YAML|\{|["']?\w+["']?\s*:)`)

// File converts an nfd.conf or a YAML file of ndnd. The content says which it is.
func File(path string) (Result, error) {
	text, err := textfile.ReadFile(path)
	if err != nil {
		return Result{}, err
	}
	if yamlStart.Match(text) {
		return convertText(path, text, parseYAML, convertNDNd)
	}
	return convertText(path, text, parseInfo, convertNFD)
}

// NFD reads an nfd.conf for a process that takes NFD's place, and so can change its account.
// Like NFD it refuses a setting or a strategy that does not exist, which [File] only reports.
func NFD(path string) (Result, error) {
	text, err := textfile.ReadFile(path)
	if err != nil {
		return Result{}, err
	}
	return convertText(path, text, parseInfo, func(c *converter, root *node) bool {
		general := root.get("general")
		c.strict, c.User, c.Group = true, c.text(general.first("user"), ""), c.text(general.first("group"), "")
		general.children = slices.DeleteFunc(general.children, func(n *node) bool { return n.taken })
		return convertNFD(c, root)
	})
}

func convertText(path string, text []byte, parse func(string, []byte) (*node, error), convert func(*converter, *node) bool) (Result, error) {
	root, err := parse(path, text)
	if err != nil {
		return Result{}, err
	}
	c := &converter{path: path, Result: Result{Config: config.Default()}}
	if !convert(c, root) {
		return Result{}, textfile.ErrorAt(path, 0, errors.New("no section of an nfd.conf or of ndnd's YAML is in this file"))
	}
	if c.omitRest(root); c.err != nil {
		return Result{}, c.err
	}
	if c.Config.Listen.Unset() {
		c.Config.Listen.UDP = []string{} // the file opens nothing, so the default listeners must not apply
	}
	keyless := c.Config
	keyless.Management, keyless.Listen.WebSocketTLS = config.Default().Management, nil
	if err := keyless.Check(); err != nil {
		return Result{}, textfile.ErrorAt(path, 0, fmt.Errorf("the converted settings cannot be used: %w", err))
	}
	slices.SortStableFunc(c.Omissions, func(a, b Omission) int { return cmp.Compare(a.Line, b.Line) })
	return c.Result, nil
}
