package faceuri

import (
	"strings"
	"testing"
)

func TestURIsBecomeCanonical(t *testing.T) {
	for text, want := range map[string]string{
		"udp://192.0.2.1":           "udp4://192.0.2.1:6363",
		"TCP4://192.0.2.1:7/":       "tcp4://192.0.2.1:7",
		"udp6://[2001:db8::1]":      "udp6://[2001:db8::1]:6363",
		"udp6://[fe80::1%25eth0]:9": "udp6://[fe80::1%eth0]:9",
		"udp://[::ffff:127.0.0.1]":  "udp4://127.0.0.1:6363",
	} {
		uri, err := Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		if addr, err := uri.Resolve(t.Context()); err != nil || Format(uri.Protocol, addr) != want {
			t.Errorf("%s becomes %s (%v), want %s", text, Format(uri.Protocol, addr), err, want)
		}
	}
}

func TestBadURIsSayWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		"192.0.2.1:6363":         "not a face URI",
		"udq4://192.0.2.1":       `did you mean "udp4"`,
		"udp4://192.0.2.1:70000": "port from 1 to 65535",
		"udp4://":                "needs a host",
		"udp4://[::1]:6363":      "IPv6 address under an IPv4 scheme",
		"ether://[zz]":           "no Ethernet address",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", text, err, want)
		}
	}
}
