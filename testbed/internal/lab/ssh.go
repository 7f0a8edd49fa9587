package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// copiesAtOnce stays below the logins that one sshd lets start together.
const copiesAtOnce = 8

// Hosts copies program to the hosts that a file lists, over the system's ssh.
func Hosts(ctx context.Context, graph *topology.Topology, program, path string) (*Lab, error) {
	file, err := readHosts(path, graph)
	if err != nil {
		return nil, err
	}
	l := &Lab{Name: "on real hosts", Sites: make([]*site.Site, len(graph.Nodes)), RealLinks: true}
	sites := make([]*site.Site, len(file.Hosts))
	group, alive := errgroup.WithContext(ctx)
	group.SetLimit(copiesAtOnce)
	for i, h := range file.Hosts {
		if len(h.nodes) > 0 {
			group.Go(func() (err error) {
				if sites[i], err = h.connect(alive, program, file.SSHOptions); err != nil {
					return fmt.Errorf("host %s: %w", h.SSH, err)
				}
				return nil
			})
		}
	}
	err = group.Wait()
	for i, h := range file.Hosts {
		l.add(h, sites[i], graph)
	}
	if err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func (l *Lab) add(h host, s *site.Site, graph *topology.Topology) {
	if s == nil {
		l.Notes = append(l.Notes, fmt.Sprintf("Host %s is not needed.", h.SSH))
		return
	}
	var names []string
	for _, node := range h.nodes {
		l.Sites[node], names = s, append(names, graph.Nodes[node].Name)
	}
	l.Notes = append(l.Notes, fmt.Sprintf("Host %s runs %s at %s.", h.SSH, strings.Join(names, ", "), s.Address))
	l.closers = append(l.closers, s.Close)
}

func (h host) connect(ctx context.Context, program string, options []string) (*site.Site, error) {
	// ssh keeps the first value of an option, so the user's come first.
	shell := slices.Concat([]string{"ssh"}, options, []string{
		"-T", "-o", "BatchMode=yes", "-o", "ConnectTimeout=15", "-o", "ServerAliveInterval=10", "-o", "ServerAliveCountMax=3", "--", h.SSH,
	})
	s, err := site.Remote(ctx, site.Host{Shell: shell, Program: cmp.Or(h.Binary, program), Dir: h.Dir})
	if err != nil {
		return nil, fmt.Errorf("%w\nssh must log in without a question. A host of another kind needs its own binary, "+
			"built with CGO_ENABLED=0, and one that may not run programs from /tmp needs a dir", err)
	}
	if s.Address = cmp.Or(h.Address, s.Address); !s.Address.IsValid() {
		s.Close()
		return nil, errors.New("its address is unknown; give it in the hosts file")
	}
	return s, nil
}
