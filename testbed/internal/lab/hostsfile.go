package lab

import (
	"bytes"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// A hostsFile is TOML, or just a destination on each line.
type hostsFile struct {
	// SSHOptions come before the destination on ssh's command line.
	SSHOptions []string `toml:"ssh_options"`
	Hosts      []host   `toml:"host"`
}

type host struct {
	// SSH is the destination, as ssh takes it.
	SSH string `toml:"ssh"`
	// Address is where other routers reach the host, if not where ssh does.
	Address netip.Addr `toml:"address"`
	Routers []string   `toml:"routers"`
	// Binary is a build for this host, if it cannot run this program.
	Binary string `toml:"binary"`
	Dir    string `toml:"dir"`

	nodes []int
}

// readHosts reads a file and deals the graph's routers out to its hosts.
func readHosts(path string, graph *topology.Topology) (*hostsFile, error) {
	text, err := textfile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	f := new(hostsFile)
	var file *tomlfile.File
	if isList(text) {
		err = f.readList(path, text)
	} else {
		file, err = tomlfile.Load(path, f)
	}
	if err != nil {
		return nil, err
	}
	if len(f.Hosts) == 0 {
		return nil, fmt.Errorf(`%s names no host; write [[host]] and ssh = "user@name" for each`, path)
	}
	for i := range f.Hosts {
		if err := f.check(&f.Hosts[i], filepath.Dir(path), graph); err != nil {
			return nil, file.Errorf(fmt.Sprint("host.", i), err)
		}
	}
	return f, file.Errorf("host", f.deal(graph))
}

func uncommented(line []byte) []byte {
	line, _, _ = bytes.Cut(line, []byte("#"))
	return bytes.TrimSpace(line)
}

func isList(text []byte) bool {
	for line := range bytes.Lines(text) {
		if line = uncommented(line); bytes.HasPrefix(line, []byte("[")) || bytes.Contains(line, []byte("=")) {
			return false
		}
	}
	return true
}

func (f *hostsFile) readList(path string, text []byte) error {
	for i, line := range bytes.Split(text, []byte("\n")) {
		if destination := string(uncommented(line)); destination != "" {
			if err := checkDestination(destination); err != nil {
				return textfile.ErrorAt(path, i+1, err)
			}
			f.Hosts = append(f.Hosts, host{SSH: destination})
		}
	}
	return nil
}

// checkDestination refuses what ssh would take for an option, or hand to a shell in a ProxyCommand.
func checkDestination(destination string) error {
	odd := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("@.-_:/[]%+", r)
	}
	if destination == "" || destination[0] == '-' || strings.ContainsFunc(destination, odd) {
		return fmt.Errorf("%q is not an ssh destination, like user@name or ssh://user@name:2222", destination)
	}
	return nil
}

func (f *hostsFile) check(h *host, dir string, graph *topology.Topology) error {
	h.SSH = strings.TrimSpace(h.SSH)
	if err := checkDestination(h.SSH); err != nil {
		return &tomlfile.KeyError{Key: "ssh", Err: err}
	}
	if strings.ContainsFunc(h.Dir, unicode.IsControl) {
		return tomlfile.KeyErrorf("dir", "%q has a control character", h.Dir)
	}
	if h.Binary != "" {
		if !filepath.IsAbs(h.Binary) {
			h.Binary = filepath.Join(dir, h.Binary)
		}
		if _, err := os.Stat(h.Binary); err != nil {
			return &tomlfile.KeyError{Key: "binary", Err: err}
		}
	}
	for _, name := range h.Routers {
		node, err := findRouter(graph, name)
		if err != nil {
			return &tomlfile.KeyError{Key: "routers", Err: err}
		}
		if f.placed(node) {
			return tomlfile.KeyErrorf("routers", "%q has a host already", name)
		}
		h.nodes = append(h.nodes, node)
	}
	return nil
}

func findRouter(graph *topology.Topology, name string) (int, error) {
	var names []string
	routers := graph.Routers()
	for _, node := range routers {
		names = append(names, graph.Nodes[node].Name)
	}
	i := slices.Index(names, name)
	if i < 0 {
		i = slices.IndexFunc(names, func(known string) bool { return strings.EqualFold(known, strings.TrimSpace(name)) })
	}
	if i < 0 {
		return 0, suggest.Unknown("router", name, names)
	}
	return routers[i], nil
}

func (f *hostsFile) placed(node int) bool {
	return slices.ContainsFunc(f.Hosts, func(h host) bool { return slices.Contains(h.nodes, node) })
}

// deal gives the routers that no host names, in turn, to the hosts that name none.
func (f *hostsFile) deal(graph *topology.Topology) error {
	var open []*host
	for i := range f.Hosts {
		if len(f.Hosts[i].Routers) == 0 {
			open = append(open, &f.Hosts[i])
		}
	}
	for turn, node := range slices.DeleteFunc(graph.Routers(), f.placed) {
		if len(open) == 0 {
			return fmt.Errorf("router %q has no host; add it to the routers of one", graph.Nodes[node].Name)
		}
		h := open[turn%len(open)]
		h.nodes = append(h.nodes, node)
	}
	return nil
}
