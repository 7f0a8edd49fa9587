package device

import (
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

var wifi = &Device{
	Interface: net.Interface{Name: "wlp3s0", HardwareAddr: []byte{2, 0, 0, 0, 0, 0xab}},
	Addresses: []netip.Prefix{netip.MustParsePrefix("192.0.2.7/24"), netip.MustParsePrefix("2001:db8::7/64")},
}

func TestPatternsChooseAsAWhitelistAndABlacklistDo(t *testing.T) {
	for text, want := range map[string]bool{
		"": false, "*": true, "wlp3s0": true, "wlp3": false, "wlp?s0": true, "wl[!a]*": true, "en* wl*": true,
		"02:00:00:00:00:AB": true, "02:00:00:00:00:ac": false, "192.0.2.0/28": true, "192.0.2.8/29": false, "2001:db8::/32": true,
		"* !wl*": false, "!wl* wlp3s0": false, "* !en*": true, "!en*": false, "* !192.0.0.0/8": false,
	} {
		if ps := Patterns(strings.Fields(text)); ps.Match(wifi) != want || ps.Check() != nil {
			t.Errorf("%q: chosen is %v, and the check gives %v", text, !want, ps.Check())
		}
	}
	for _, bad := range []string{"", "!", "eth[", "192.0.2.0/33", "eth/0"} {
		if (Patterns{bad}).Check() == nil {
			t.Errorf("%q passes", bad)
		}
	}
	if got := (Patterns{"eth0", "wl*", "br0", "!br*", "10.0.0.0/8", "02:00:00:00:00:ab"}).Names(); !slices.Equal(got, []string{"eth0"}) {
		t.Errorf("the names are %q", got)
	}
}

func FuzzPatterns(f *testing.F) {
	f.Add("wl[!a]*")
	f.Add("192.0.2.0/24")
	f.Fuzz(func(t *testing.T, p string) {
		if ps := (Patterns{p}); ps.Check() == nil && p[0] != '!' && ps.Match(wifi) == (Patterns{"*", "!" + p}).Match(wifi) {
			t.Errorf("%q does not exclude what it includes", p)
		}
	})
}
