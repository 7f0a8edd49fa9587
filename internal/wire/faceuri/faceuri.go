// Package faceuri reads and writes the addresses of peers and listeners.
package faceuri

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

// DefaultPort is NDN's port for UDP and TCP.
const DefaultPort = 6363

// A Protocol is what a face runs over.
type Protocol string

// The protocols that a peer can be reached by.
const (
	UDP      Protocol = "udp"
	TCP      Protocol = "tcp"
	Ethernet Protocol = "ether"
)

// A URI names a peer, as in udp4://router.example:6363 or ether://[02:00:00:00:00:01].
type URI struct {
	Protocol Protocol
	// Family is "4", "6", or empty for either.
	Family string
	Host   string
	Port   uint16
	MAC    net.HardwareAddr
}

func schemes() []string { return []string{"udp", "udp4", "udp6", "tcp", "tcp4", "tcp6", "ether"} }

// Known reports whether a URI has a scheme that [Parse] takes.
func Known(uri string) bool {
	scheme, _, _ := strings.Cut(uri, "://")
	return slices.Contains(schemes(), strings.ToLower(scheme))
}

// Parse reads a URI. The port may be left out.
func Parse(text string) (URI, error) {
	scheme, rest, ok := strings.Cut(text, "://")
	if !ok {
		return URI{}, fmt.Errorf("%q is not a face URI; write it like udp4://192.0.2.1:6363", text)
	}
	if !Known(text) {
		return URI{}, suggest.Unknown("scheme", scheme, schemes())
	}
	scheme, rest = strings.ToLower(scheme), strings.TrimSuffix(rest, "/")
	uri := URI{Protocol: Protocol(strings.TrimRight(scheme, "46")), Host: strings.Trim(rest, "[]"), Port: DefaultPort}
	uri.Family = scheme[len(uri.Protocol):]
	if uri.Protocol == Ethernet {
		if uri.MAC, _ = net.ParseMAC(uri.Host); len(uri.MAC) != 6 {
			return URI{}, fmt.Errorf("%q has no Ethernet address; write it like ether://[02:00:00:00:00:01]", text)
		}
		return uri, nil
	}
	var err error
	if strings.Contains(rest, ":") && !strings.HasSuffix(rest, "]") {
		uri.Host, uri.Port, err = SplitListen(rest)
	}
	if err != nil || uri.Host == "" || uri.Port == 0 || strings.ContainsAny(uri.Host, "/ ") {
		return URI{}, fmt.Errorf("%q needs a host and a port from 1 to 65535, as in udp4://192.0.2.1:6363 or udp6://[::1]:6363", text)
	}
	uri.Host = strings.Replace(uri.Host, "%25", "%", 1)
	if ip, err := netip.ParseAddr(uri.Host); err == nil && uri.Family != "" && uri.Family != family(ip) {
		return URI{}, fmt.Errorf("%q has an IPv%s address under an IPv%s scheme", text, family(ip), uri.Family)
	}
	return uri, nil
}

// SplitListen reads HOST:PORT, :PORT or a bare port. The host may be empty and the port 0.
func SplitListen(text string) (host string, port uint16, err error) {
	digits := text
	if strings.Contains(text, ":") {
		host, digits, err = net.SplitHostPort(text)
	}
	number, portErr := strconv.ParseUint(digits, 10, 16)
	if err != nil || portErr != nil {
		return "", 0, fmt.Errorf("%q is not HOST:PORT with a port up to 65535, as in 127.0.0.1:6363, [::1]:6363 or :6363", text)
	}
	return host, uint16(number), nil
}

// Resolve returns the peer's address, preferring IPv4.
func (u URI) Resolve(ctx context.Context) (netip.AddrPort, error) {
	if ip, err := netip.ParseAddr(u.Host); err == nil {
		return netip.AddrPortFrom(ip.Unmap(), u.Port), nil
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip"+u.Family, u.Host)
	if err != nil {
		return netip.AddrPort{}, err
	}
	first := max(0, slices.IndexFunc(ips, func(ip netip.Addr) bool { return family(ip) == "4" }))
	return netip.AddrPortFrom(ips[first].Unmap(), u.Port), nil
}

// Format returns the canonical URI of an address.
func Format(protocol Protocol, addr netip.AddrPort) string {
	return string(protocol) + family(addr.Addr()) + "://" + addr.String()
}

func family(ip netip.Addr) string {
	if ip.Unmap().Is4() {
		return "4"
	}
	return "6"
}

// IsLoopback reports whether a host is written as this host's loopback, without looking it up.
func IsLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.Unmap().IsLoopback()
}
