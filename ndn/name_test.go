package ndn_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestURIsRoundTrip(t *testing.T) {
	for uri, encoded := range map[string]string{
		"/":                  "",
		"/a/b-c_~.":          "\x08\x01a\x08\x06b-c_~.",
		"/%00%20%2B%2F%3D":   "\x08\x05\x00 +/=",
		"/.../....":          "\x08\x00\x08\x01.",
		"/v=3/seg=256":       "\x36\x01\x03\x32\x02\x01\x00",
		"/32=metadata":       "\x20\x08metadata",
		"/50=%00%01/65535=x": "\x32\x02\x00\x01\xfd\xff\xff\x01x",
		"/sha256digest=" + strings.Repeat("ab", 32): "\x01\x20" + strings.Repeat("\xab", 32),
	} {
		if name, err := ndn.ParseName(uri); err != nil || string(name) != encoded || name.String() != uri {
			t.Errorf("%s parses to %x (%v), which prints as %s", uri, []byte(name), err, name)
		}
	}
}

func TestBadURIsAreRefused(t *testing.T) {
	for _, uri := range []string{"/a=b", "/0=x", "/65536=x", "/seg=x", "/%zz", "/sha256digest=ab", "/1=short"} {
		if name, err := ndn.ParseName(uri); err == nil {
			t.Errorf("%s parses to %s", uri, name)
		}
	}
}

func TestBytesSortInCanonicalOrder(t *testing.T) {
	var names []ndn.Name
	for uri := range strings.FieldsSeq("/ /a /a/z /b /aa /" + strings.Repeat("a", 300) + " /seg=9 /seg=256 /300=a") {
		names = append(names, ndn.MustParseName(uri))
	}
	if !slices.IsSortedFunc(names, func(a, b ndn.Name) int { return bytes.Compare(a, b) }) {
		t.Errorf("%v is not sorted", names)
	}
}

func TestAppendLeavesTheOriginalAlone(t *testing.T) {
	name := ndn.MustParseName("/a/b/c")
	other := name.Prefix(-1).Append(ndn.Generic.Text("x"))
	if name.String() != "/a/b/c" || other.String() != "/a/b/x" || name.At(-3).String() != "a" || name.At(3).Type != 0 {
		t.Errorf("%s and %s", name, other)
	}
}
