//go:build !linux

package lab

import (
	"errors"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// Namespaces fails, as only Linux has them.
func Namespaces(*topology.Topology, string) (*Lab, error) {
	return nil, errors.New("network namespaces need Linux; without --netns the routers run on loopback")
}
