// Package xdp moves UDP datagrams and Ethernet frames between a device and this process by AF_XDP, past the
// kernel's network stack. It handles only the plain case, and leaves all else to sockets. It needs Linux 5.18.
package xdp
