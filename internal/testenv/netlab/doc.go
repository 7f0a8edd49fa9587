// Package netlab gives tests hosts and links of their own, made of Linux network
// namespaces and veth pairs. A test that lacks root, iproute2 or nftables skips.
package netlab
