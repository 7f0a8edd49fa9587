package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/clientconf"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

// Dial is [New] on the connection from [Connect].
func Dial(ctx context.Context, transport string) (*Client, error) {
	conn, err := Connect(ctx, transport)
	if err != nil {
		return nil, err
	}
	return New(conn), nil
}

// Connect reaches the forwarder at a socket's path, unix://PATH or tcp://HOST:PORT.
// Given none, it looks where stock applications do: NDN_CLIENT_TRANSPORT, then
// client.conf, then NFD's socket; and last at the socket of a daemon without root.
func Connect(ctx context.Context, transport string) (net.Conn, error) {
	candidates := []string{faceuri.SystemSocket(), faceuri.UserSocket()}
	if transport = cmp.Or(transport, clientconf.Get("transport")); transport != "" {
		candidates = []string{transport}
	}
	var failures []string
	for _, candidate := range candidates {
		network, address, err := parseTransport(candidate)
		if err != nil {
			return nil, err
		}
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if err == nil || ctx.Err() != nil {
			return conn, err
		}
		if call, ok := errors.AsType[*os.SyscallError](err); ok {
			err = call.Err
		}
		failures = append(failures, fmt.Sprintf("%s (%v)", candidate, err))
	}
	return nil, fmt.Errorf(`cannot reach a forwarder at %s; start one with "ndnd-cached run", or name it with --socket or NDN_CLIENT_TRANSPORT`,
		strings.Join(failures, " or "))
}

func parseTransport(transport string) (network, address string, err error) {
	scheme, path, isURI := strings.Cut(transport, "://")
	switch {
	case !isURI:
		return "unix", transport, nil
	case scheme == "unix":
		return "unix", cmp.Or(path, faceuri.SystemSocket()), nil
	case !strings.HasPrefix(scheme, "tcp"):
		return "", "", fmt.Errorf("transport %q is neither unix://PATH nor tcp://HOST:PORT", transport)
	}
	uri, err := faceuri.Parse(transport)
	return "tcp" + uri.Family, net.JoinHostPort(uri.Host, strconv.Itoa(int(uri.Port))), err
}
